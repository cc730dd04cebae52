#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/file.h"

namespace terrafix {

// Far above any row of a table. It bounds the memory that a file without line ends can take.
inline constexpr size_t kMaxLineBytes = 1 << 20;

// Streams the lines of a text file. It drops a byte-order mark, turns UTF-16 into UTF-8, and takes
// LF, CRLF or CR as a line's end.
class LineReader {
 public:
  static absl::StatusOr<LineReader> Open(const std::filesystem::path& path);

  // Nothing at the file's end. The view lasts until the next call.
  absl::StatusOr<std::optional<std::string_view>> Next();

  const File& file() const { return file_; }
  // Where the next line starts in a file that is not UTF-16.
  uint64_t offset() const { return file_offset_ - (text_.size() - next_); }

  // An error at the line last read.
  template <typename... Parts>
  absl::Status BadLine(const Parts&... cause) const {
    return BadFile(file_.path(), "line ", line_number_, ": ", cause...);
  }

 private:
  enum class Encoding { kBytes, kUtf16LittleEndian, kUtf16BigEndian };

  explicit LineReader(File file) : file_(std::move(file)) {}

  absl::Status ReadMore();
  void AppendUtf16(std::string_view bytes);

  File file_;
  Encoding encoding_ = Encoding::kBytes;
  uint64_t file_offset_ = 0;
  char32_t high_surrogate_ = 0;
  std::string text_;
  size_t next_ = 0;
  uint64_t line_number_ = 0;
};

// A whole file of at most kMaxLineBytes, as LineReader decodes it, with spaces for its line ends.
absl::StatusOr<std::string> ReadShortText(const std::filesystem::path& path);

}  // namespace terrafix
