#include "geodata/store/staging.h"

#include <cerrno>
#include <cstdlib>

#include "base/status_macros.h"

namespace terrafix {

// Both functions hold the parent's lock, so that a folder is never seen before it is locked.

absl::StatusOr<Staging> Staging::Create(const std::filesystem::path& parent) {
  TERRAFIX_ASSIGN_OR_RETURN(const File guard, File::Open(parent));
  TERRAFIX_RETURN_IF_ERROR(guard.Lock());
  std::string path = parent / "XXXXXX";
  if (::mkdtemp(path.data()) == nullptr) return FileError("make a folder in", parent, errno);
  TERRAFIX_ASSIGN_OR_RETURN(File folder, File::Open(path));
  TERRAFIX_RETURN_IF_ERROR(folder.Lock());
  return Staging(std::move(folder));
}

void Staging::RemoveAbandoned(const std::filesystem::path& parent) {
  const absl::StatusOr<File> guard = File::Open(parent);
  if (!guard.ok() || !guard->Lock().ok()) return;
  for (const std::filesystem::path& path : EntriesOf(parent)) {
    absl::StatusOr<File> folder = File::Open(path);
    if (folder.ok() && folder->TryLock()) const Staging abandoned(*std::move(folder));
  }
}

Staging::~Staging() {
  std::error_code ignored;  // whatever stays is removed as abandoned later
  if (folder_.is_open()) std::filesystem::remove_all(path(), ignored);
}

}  // namespace terrafix
