#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <absl/strings/str_cat.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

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

// The status for an errno: no room or no descriptor is RESOURCE_EXHAUSTED, a missing file
// NOT_FOUND.
absl::Status FileError(std::string_view action, const std::filesystem::path& path, int error);

// Sorted. Empty if the folder is missing, and an error if it cannot be listed to its end.
absl::StatusOr<std::vector<std::filesystem::path>> EntriesOf(const std::filesystem::path& folder);

// With those above it, if need be.
absl::Status MakeFolder(const std::filesystem::path& folder);

// An open file or folder. Reads are thread-safe, and go on working after the file is deleted.
class File {
 public:
  static absl::StatusOr<File> Open(const std::filesystem::path& path);
  // A user's file, which must be regular and not empty. What is wrong with it is INVALID_ARGUMENT.
  static absl::StatusOr<File> OpenInput(const std::filesystem::path& path);
  // For reading and appending. The file must not exist yet.
  static absl::StatusOr<File> Create(const std::filesystem::path& path);
  // Waits for an exclusive lock, which lasts as long as the object or its process. It makes the
  // file if need be. A folder would not do: NFS keeps a folder's lock to one node.
  static absl::StatusOr<File> Lock(const std::filesystem::path& path);
  // The same for a file that exists, without waiting. UNAVAILABLE if it is held.
  static absl::StatusOr<File> TryLock(const std::filesystem::path& path);

  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File();

  bool is_open() const { return descriptor_ >= 0; }
  const std::filesystem::path& path() const { return path_; }
  uint64_t size() const { return size_; }

  // Fills all of `into`, or fails. A file of our own that ends too soon is DATA_LOSS.
  absl::Status ReadAt(uint64_t offset, std::span<std::byte> into) const;
  absl::Status ReadAt(uint64_t offset, std::span<char> into) const {
    return ReadAt(offset, std::as_writable_bytes(into));
  }
  // Gives fewer bytes if the file ends sooner.
  absl::StatusOr<std::string> ReadUpTo(uint64_t offset, size_t count) const;

  absl::Status Append(std::span<const std::byte> bytes);
  absl::Status WriteAt(uint64_t offset, std::string_view bytes);
  absl::Status Truncate(uint64_t size);
  // Returns once the contents are on the disk.
  absl::Status Sync() const;

  // The same whenever this file is opened, for as long as it is unchanged.
  uint64_t Identity() const;
  // Whether `path` still leads to this very file.
  bool IsAt(const std::filesystem::path& path) const;

 private:
  File(int descriptor, std::filesystem::path path, uint64_t size);

  int descriptor_;
  std::filesystem::path path_;
  uint64_t size_;
  bool is_input_ = false;
};

}  // namespace terrafix
