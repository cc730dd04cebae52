#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>
#include <vector>

namespace terrafix {

// The status for an errno: a full disk is RESOURCE_EXHAUSTED, a missing file NOT_FOUND.
absl::Status FileError(std::string_view action, const std::filesystem::path& path, int error);

// Sorted. Empty if the folder is missing.
std::vector<std::filesystem::path> EntriesOf(const std::filesystem::path& folder);

// An open file or folder. Reads are thread-safe, and go on working after the file is deleted.
class File {
 public:
  static absl::StatusOr<File> Open(const std::filesystem::path& path);
  // For reading and appending. The file must not exist yet.
  static absl::StatusOr<File> Create(const std::filesystem::path& path);

  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File();

  bool is_open() const { return descriptor_ >= 0; }
  const std::filesystem::path& path() const { return path_; }
  uint64_t size() const { return size_; }

  absl::Status ReadAt(uint64_t offset, std::span<std::byte> into) const;
  absl::Status Append(std::span<const std::byte> bytes);
  // Returns once the contents are on the disk.
  absl::Status Sync() const;

  // An exclusive lock, held until this object or its process ends.
  absl::Status Lock() const;
  bool TryLock() const;

  // Whether `path` still leads to this very file.
  bool IsAt(const std::filesystem::path& path) const;

 private:
  File(int descriptor, std::filesystem::path path, uint64_t size);

  int descriptor_;
  std::filesystem::path path_;
  uint64_t size_;
};

}  // namespace terrafix
