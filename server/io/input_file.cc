#include "io/input_file.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "geometry/status_macros.h"
#include "io/file_errors.h"

namespace terrafix {
namespace {

absl::Status CannotRead(const std::filesystem::path& path) {
  const int cause = errno;
  if (cause == ENOENT || cause == ENOTDIR) {
    return absl::NotFoundError(absl::StrCat(path.string(), ": no such file"));
  }
  return absl::ErrnoToStatus(cause, absl::StrCat(path.string(), ": cannot read"));
}

}  // namespace

absl::StatusOr<InputFile> InputFile::Open(const std::filesystem::path& path) {
  // Before opening, which would block on a pipe.
  struct stat facts {};
  if (stat(path.c_str(), &facts) != 0) return CannotRead(path);
  if (S_ISDIR(facts.st_mode)) return BadFile(path, "is a folder, not a file");
  if (!S_ISREG(facts.st_mode)) return BadFile(path, "is not a regular file");
  if (facts.st_size == 0) return BadFile(path, "the file is empty");

  InputFile file;
  file.path_ = path;
  file.size_ = facts.st_size;
  file.stream_.reset(std::fopen(path.c_str(), "rbe"));
  if (!file.stream_) return CannotRead(path);
  return file;
}

absl::Status InputFile::ReadAt(uint64_t offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = offset >= size_ ? 0
                                          : pread(fileno(stream_.get()), bytes.data(), bytes.size(),
                                                  static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return CannotRead(path_);
    if (count == 0) return BadFile(path_, "truncated: byte ", offset, " is past the file's end");
    offset += count;
    bytes = bytes.subspan(count);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> InputFile::ReadUpTo(uint64_t offset, size_t count) const {
  std::string bytes(std::min<uint64_t>(count, size_ - std::min(offset, size_)), '\0');
  TERRAFIX_RETURN_IF_ERROR(ReadAt(offset, bytes));
  return bytes;
}

}  // namespace terrafix
