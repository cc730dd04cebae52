#include "tools/demo/folder.h"

#include <cerrno>
#include <fstream>

namespace terrafix {

absl::Status ClaimDemoFolder(const std::filesystem::path& folder, std::string_view note) {
  const std::filesystem::path note_path = folder / "about-this-demo.txt";
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (!failure && !std::filesystem::is_empty(folder, failure) &&
      !std::filesystem::exists(note_path, failure)) {
    return absl::FailedPreconditionError(folder.string() +
                                         ": holds other files; give --out a new or empty folder");
  }
  if (failure) return absl::ErrnoToStatus(failure.value(), "cannot write to " + folder.string());
  std::ofstream file(note_path);
  file << note << std::flush;
  return file ? absl::OkStatus() : absl::ErrnoToStatus(errno, "cannot write " + note_path.string());
}

}  // namespace terrafix
