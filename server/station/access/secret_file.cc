#include "station/access/secret_file.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "base/file.h"
#include "base/status_macros.h"

namespace terrafix {

absl::StatusOr<std::string> ReadSecretFile(const std::filesystem::path& path) {
  constexpr uint64_t kMaxSecretBytes = 1 << 20;
  TERRAFIX_ASSIGN_OR_RETURN(const File file, File::Open(path));
  if (file.size() > kMaxSecretBytes)
    return absl::InvalidArgumentError(path.string() + " is too large");
  std::string text(file.size(), '\0');
  TERRAFIX_RETURN_IF_ERROR(file.ReadAt(0, text));
  return text;
}

absl::Status WriteSecretFile(const std::filesystem::path& path, const std::string& text,
                             Existing existing) {
  // No caller's name starts with a dot.
  std::string draft = path.parent_path() / ".draft-XXXXXX";
  const int descriptor = mkstemp(draft.data());
  if (descriptor < 0) return FileError("write", path, errno);
  errno = ENOSPC;  // what a short write means
  const bool ok = write(descriptor, text.data(), text.size()) == std::ssize(text) &&
                  fsync(descriptor) == 0 &&
                  (existing == Existing::kReplace ? rename(draft.c_str(), path.c_str())
                                                  : link(draft.c_str(), path.c_str())) == 0;
  const int error = errno;
  close(descriptor);
  unlink(draft.c_str());
  if (!ok)
    return error == EEXIST ? absl::AlreadyExistsError(path.string())
                           : FileError("write", path, error);
  TERRAFIX_ASSIGN_OR_RETURN(const File folder, File::Open(path.parent_path()));
  return folder.Sync();
}

}  // namespace terrafix
