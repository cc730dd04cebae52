#pragma once

#include <absl/status/status.h>

#include <filesystem>
#include <string_view>

namespace terrafix {

// Makes the folder, and leaves the note in it. It must be new, empty, or an earlier demo's, so that
// nobody's files are overwritten.
absl::Status ClaimDemoFolder(const std::filesystem::path& folder, std::string_view note);

}  // namespace terrafix
