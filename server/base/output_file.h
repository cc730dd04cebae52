#pragma once

#include <absl/status/status.h>

#include <filesystem>
#include <functional>
#include <string_view>

namespace terrafix {

// For use before the work starts. It changes no file.
absl::Status CheckWritable(const std::filesystem::path& path);

// Has `write` make a draft beside the file, which replaces the file only if all went well.
absl::Status ReplaceFile(
    const std::filesystem::path& path,
    const std::function<absl::Status(const std::filesystem::path& draft)>& write);

absl::Status WriteTextFile(const std::filesystem::path& path, std::string_view text);

}  // namespace terrafix
