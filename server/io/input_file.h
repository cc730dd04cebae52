#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

namespace terrafix {

// A regular file that is not empty, read at any offset.
class InputFile {
 public:
  static absl::StatusOr<InputFile> Open(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  uint64_t size() const { return size_; }

  // Fills all of `bytes`, or fails.
  absl::Status ReadAt(uint64_t offset, std::span<char> bytes) const;
  // Gives fewer bytes if the file ends sooner.
  absl::StatusOr<std::string> ReadUpTo(uint64_t offset, size_t count) const;

 private:
  struct Closer {
    void operator()(std::FILE* stream) const { std::fclose(stream); }
  };

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, Closer> stream_;
  uint64_t size_ = 0;
};

}  // namespace terrafix
