#include "geodata/store/staging.h"

#include <absl/strings/str_format.h>

#include <random>

#include "base/status_macros.h"

namespace terrafix {
namespace {

constexpr const char* kLockExtension = ".lock";

}  // namespace

// The lock is made before its folder and removed after it, so a folder without one is abandoned.

absl::StatusOr<Staging> Staging::Create(const std::filesystem::path& parent) {
  for (std::random_device random;;) {
    const std::filesystem::path path =
        parent / absl::StrFormat("%08x%08x%s", random(), random(), kLockExtension);
    TERRAFIX_ASSIGN_OR_RETURN(File lock, File::Lock(path));
    // A sweep may have taken the file between its making and its locking.
    if (!lock.IsAt(path)) continue;
    Staging staging(std::move(lock));
    std::error_code error;
    std::filesystem::create_directory(staging.path(), error);
    if (error) return FileError("make a folder in", parent, error.value());
    return staging;
  }
}

void Staging::RemoveAbandoned(const std::filesystem::path& parent) {
  // What cannot be listed now is swept another time.
  const auto entries = EntriesOf(parent);
  if (!entries.ok()) return;
  for (const std::filesystem::path& entry : *entries) {
    absl::StatusOr<File> lock =
        File::TryLock(std::filesystem::path(entry).replace_extension(kLockExtension));
    std::error_code ignored;
    if (absl::IsNotFound(lock.status())) std::filesystem::remove_all(entry, ignored);
    if (lock.ok()) const Staging abandoned(*std::move(lock));
  }
}

Staging::~Staging() {
  if (!lock_.is_open()) return;
  std::error_code ignored;  // whatever stays is removed as abandoned later
  std::filesystem::remove_all(path(), ignored);
  std::filesystem::remove(lock_.path(), ignored);
}

}  // namespace terrafix
