#pragma once

#include <absl/status/status.h>
#include <absl/strings/str_cat.h>

#include <filesystem>
#include <string>
#include <string_view>

namespace terrafix {

// A file's own text, made short and printable for a message, in quotes.
std::string QuotedExcerpt(std::string_view text);

// INVALID_ARGUMENT, as "file: cause".
template <typename... Parts>
absl::Status BadFile(const std::filesystem::path& path, const Parts&... cause) {
  return absl::InvalidArgumentError(absl::StrCat(path.string(), ": ", cause...));
}

// Says why from errno.
absl::Status CannotWrite(const std::filesystem::path& path);

}  // namespace terrafix
