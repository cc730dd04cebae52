#include "base/file.h"

#include <absl/hash/hash.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <tuple>
#include <utility>

#include "base/status_macros.h"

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

std::string QuotedExcerpt(std::string_view text) {
  constexpr size_t kLongestExcerpt = 40;
  const std::string excerpt(text.substr(0, kLongestExcerpt));
  return absl::StrCat("\"", absl::CHexEscape(excerpt), excerpt == text ? "\"" : "...\"");
}

absl::Status CannotWrite(const std::filesystem::path& path) {
  const int cause = errno == 0 ? EIO : errno;
  return absl::ErrnoToStatus(cause, absl::StrCat(path.string(), ": cannot write"));
}

absl::Status FileError(std::string_view action, const std::filesystem::path& path, int error) {
  const std::string message = absl::StrCat("cannot ", std::string(action), " ", path.string(), ": ",
                                           std::generic_category().message(error));
  if (error == ENOENT) return absl::NotFoundError(message);
  if (error == ENOSPC || error == EDQUOT || error == EMFILE || error == ENFILE)
    return absl::ResourceExhaustedError(message);
  return absl::InternalError(message);
}

File::File(int descriptor, std::filesystem::path path, uint64_t size)
    : descriptor_(descriptor), path_(std::move(path)), size_(size) {}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)),
      path_(std::move(other.path_)),
      size_(other.size_),
      is_input_(other.is_input_) {}

File::~File() {
  if (is_open()) ::close(descriptor_);
}

absl::Status MakeFolder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  return error ? FileError("make", folder, error.value()) : absl::OkStatus();
}

absl::StatusOr<File> File::Open(const std::filesystem::path& path) {
  File file(::open(path.c_str(), O_RDONLY | O_CLOEXEC), path, 0);
  struct stat facts {};
  if (!file.is_open() || ::fstat(file.descriptor_, &facts) != 0) {
    return FileError("open", path, errno);
  }
  file.size_ = facts.st_size;
  return file;
}

absl::StatusOr<File> File::OpenInput(const std::filesystem::path& path) {
  // Before opening, which would block on a pipe.
  struct stat facts {};
  if (::stat(path.c_str(), &facts) != 0) return CannotRead(path);
  if (S_ISDIR(facts.st_mode)) return BadFile(path, "is a folder, not a file");
  if (!S_ISREG(facts.st_mode)) return BadFile(path, "is not a regular file");
  if (facts.st_size == 0) return BadFile(path, "the file is empty");

  File file(::open(path.c_str(), O_RDONLY | O_CLOEXEC), path, facts.st_size);
  if (!file.is_open()) return CannotRead(path);
  file.is_input_ = true;
  return file;
}

absl::StatusOr<File> File::Create(const std::filesystem::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
  if (descriptor < 0) return FileError("create", path, errno);
  return File(descriptor, path, 0);
}

absl::Status File::ReadAt(uint64_t offset, std::span<std::byte> into) const {
  while (!into.empty()) {
    const ssize_t got = offset >= size_ ? 0
                                        : ::pread(descriptor_, into.data(), into.size(),
                                                  static_cast<off_t>(offset));
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) return is_input_ ? CannotRead(path_) : FileError("read", path_, errno);
    if (got == 0) {
      const absl::Status cut =
          BadFile(path_, "truncated: byte ", offset, " is past the file's end");
      return is_input_ ? cut : absl::DataLossError(cut.message());
    }
    into = into.subspan(got);
    offset += got;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> File::ReadUpTo(uint64_t offset, size_t count) const {
  std::string bytes(std::min<uint64_t>(count, size_ - std::min(offset, size_)), '\0');
  TERRAFIX_RETURN_IF_ERROR(ReadAt(offset, bytes));
  return bytes;
}

absl::Status File::Append(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return FileError("write", path_, errno);
    bytes = bytes.subspan(written);
    size_ += written;
  }
  return absl::OkStatus();
}

absl::Status File::WriteAt(uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written =
        ::pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return FileError("write", path_, errno);
    bytes.remove_prefix(written);
    offset += written;
    size_ = std::max(size_, offset);
  }
  return absl::OkStatus();
}

absl::Status File::Truncate(uint64_t size) {
  if (::ftruncate(descriptor_, static_cast<off_t>(size)) != 0)
    return FileError("shorten", path_, errno);
  size_ = size;
  return absl::OkStatus();
}

absl::Status File::Sync() const {
  return ::fsync(descriptor_) == 0 ? absl::OkStatus() : FileError("write", path_, errno);
}

// NFS locks only a file that is open for writing.
absl::StatusOr<File> File::Lock(const std::filesystem::path& path) {
  File file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666), path, 0);
  if (!file.is_open()) return FileError("lock", path, errno);
  while (::flock(file.descriptor_, LOCK_EX) != 0) {
    if (errno != EINTR) return FileError("lock", path, errno);
  }
  return file;
}

absl::StatusOr<File> File::TryLock(const std::filesystem::path& path) {
  File file(::open(path.c_str(), O_RDWR | O_CLOEXEC), path, 0);
  if (file.is_open() && ::flock(file.descriptor_, LOCK_EX | LOCK_NB) == 0) return file;
  return errno == EWOULDBLOCK ? absl::UnavailableError(path.string() + " is locked")
                              : FileError("lock", path, errno);
}

uint64_t File::Identity() const {
  struct stat facts {};
  ::fstat(descriptor_, &facts);
  auto marks =
      std::tuple(facts.st_dev, facts.st_ino, facts.st_size, facts.st_mtim.tv_sec,
                 facts.st_mtim.tv_nsec, path_.parent_path().string(), path_.stem().string());
  return absl::Hash<decltype(marks)>()(marks);
}

bool File::IsAt(const std::filesystem::path& path) const {
  struct stat mine {};
  struct stat theirs {};
  return ::fstat(descriptor_, &mine) == 0 && ::stat(path.c_str(), &theirs) == 0 &&
         mine.st_dev == theirs.st_dev && mine.st_ino == theirs.st_ino;
}

absl::StatusOr<std::vector<std::filesystem::path>> EntriesOf(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    entries.push_back(entry->path());
  }
  if (error && error.value() != ENOENT && error.value() != ENOTDIR)
    return FileError("list", folder, error.value());
  std::sort(entries.begin(), entries.end());
  return entries;
}

}  // namespace terrafix
