#include "base/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <random>

#include "base/file.h"

namespace terrafix {

absl::Status CheckWritable(const std::filesystem::path& path) {
  int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
  if (file >= 0) {
    unlink(path.c_str());
  } else if (errno == EEXIST) {
    file = open(path.c_str(), O_WRONLY | O_NONBLOCK);
  }
  if (file < 0) return CannotWrite(path);
  close(file);
  return absl::OkStatus();
}

absl::Status ReplaceFile(
    const std::filesystem::path& path,
    const std::function<absl::Status(const std::filesystem::path& draft)>& write) {
  // Some of GDAL's drivers go by the ending.
  std::filesystem::path draft = std::filesystem::absolute(path);
  // Threads in two containers that share a folder may have the same id.
  draft.replace_filename(
      absl::StrCat(".terrafix-", std::random_device()(), path.extension().string()));
  absl::Status status = write(draft);
  if (status.ok() && std::rename(draft.c_str(), path.c_str()) != 0) status = CannotWrite(path);
  if (!status.ok()) unlink(draft.c_str());
  return status;
}

absl::Status WriteTextFile(const std::filesystem::path& path, std::string_view text) {
  return ReplaceFile(path, [&](const std::filesystem::path& draft) {
    std::ofstream file(draft, std::ios::binary);
    file << text;
    file.close();
    return file ? absl::OkStatus() : CannotWrite(path);
  });
}

}  // namespace terrafix
