#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "geodata/format/map_file.h"

namespace terrafix {

inline constexpr const char* kMapsFolder = "maps";

// The files of one name in a store. Each change becomes visible by one rename, and what a killed
// one leaves behind is never read. docs/store.md has the layout.
class MapFolder {
 public:
  struct Versions {
    std::vector<uint64_t> kept;  // rising; empty if there is no such map
    uint64_t removed = 0;        // the last one before the name was removed

    uint64_t last() const { return kept.empty() ? removed : kept.back(); }
  };

  explicit MapFolder(std::filesystem::path path) : path_(std::move(path)) {}

  absl::StatusOr<Versions> List() const;
  std::filesystem::path FileOf(uint64_t version) const;
  // NOT_FOUND if that version is not there.
  absl::StatusOr<MapContents> Read(uint64_t version) const;

  // Each file that the version needs, even if it has just been pruned, by the name that it would
  // have in a folder with that version alone.
  absl::StatusOr<std::map<std::string, std::filesystem::path>> FilesOf(uint64_t version) const;

  // Makes the folder if need be. The next three are for whoever holds this.
  absl::StatusOr<File> Lock() const;
  absl::Status Commit(const std::filesystem::path& file, uint64_t version) const;
  // Keeps the newest versions, and of the others only the files that hold tiles of those.
  absl::Status Prune(size_t count) const;
  // Needs no room on the disk.
  absl::Status Remove() const;

 private:
  std::filesystem::path PathOf(uint64_t version, const char* extension) const;
  absl::Status ClearRemoved(uint64_t removed) const;

  std::filesystem::path path_;
};

}  // namespace terrafix
