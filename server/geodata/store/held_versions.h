#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>

namespace terrafix {

// The versions of a store's maps that files elsewhere, such as records, need. Hard links keep them
// through any pruning or removal. Several processes may share the store.
class HeldVersions {
 public:
  explicit HeldVersions(std::filesystem::path store) : store_(std::move(store)) {}

  // For as long as the file `holder` exists. Its path is absolute, and its name its own.
  absl::Status Hold(const std::string& map, uint64_t version,
                    const std::filesystem::path& holder) const;

  // Frees what only files held that were below this folder and are gone. Other holders may be on a
  // disk that this process does not see.
  absl::Status ReleaseBelow(const std::filesystem::path& folder) const;

  // Makes a version that is held or kept appear in another store, and changes nothing in this one.
  // NOT_FOUND if it is neither.
  absl::Status LinkInto(const std::filesystem::path& other_store, const std::string& map,
                        uint64_t version) const;

 private:
  std::filesystem::path FolderOf(const std::string& map, uint64_t version) const;

  std::filesystem::path store_;
};

}  // namespace terrafix
