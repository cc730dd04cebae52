#include "io/file_errors.h"

#include <absl/strings/escaping.h>

#include <cerrno>

namespace terrafix {

std::string QuotedExcerpt(std::string_view text) {
  constexpr size_t kLongestExcerpt = 40;
  const std::string excerpt(text.substr(0, kLongestExcerpt));
  return absl::StrCat("\"", absl::CHexEscape(excerpt), excerpt == text ? "\"" : "...\"");
}

absl::Status CannotWrite(const std::filesystem::path& path) {
  const int cause = errno == 0 ? EIO : errno;
  return absl::ErrnoToStatus(cause, absl::StrCat(path.string(), ": cannot write"));
}

}  // namespace terrafix
