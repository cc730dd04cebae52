#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "geodata/ingest/ingest.h"
#include "geodata/layers/map_copy.h"
#include "geodata/store/map_folder.h"
#include "geodata/store/open_maps.h"
#include "geodata/store/staging.h"

namespace terrafix {

// INVALID_ARGUMENT unless the name is 1 to 64 ASCII letters, digits, dots, dashes and underscores,
// and starts with a letter or digit. `what` is the word for it in the message, such as "map".
absl::Status CheckName(std::string_view what, std::string_view name);

inline constexpr size_t kDefaultKeptVersions = 10;

// A folder of named, versioned maps. Thread-safe, and several processes may share the folder.
class MapStore {
 public:
  struct Version {
    uint64_t number = 0;
    uint64_t own_bytes = 0;
    absl::StatusOr<MapInfo> info;
  };

  // Makes the folder if need be, and clears away what killed uploads left in it.
  static absl::StatusOr<std::unique_ptr<MapStore>> Open(
      const std::filesystem::path& root, size_t cache_budget_bytes,
      size_t kept_versions = kDefaultKeptVersions);

  // A scratch folder on the store's disk, to receive an upload.
  absl::StatusOr<Staging> Stage();

  // Each of these makes the map's next version, and prunes to the number that is kept. On failure
  // the store is as it was.
  absl::StatusOr<std::shared_ptr<const Map>> Add(const std::string& name,
                                                 const IngestRequest& request);
  absl::StatusOr<std::shared_ptr<const Map>> Patch(const std::string& name,
                                                   const IngestRequest& request);
  // Zero stands for the version before the one whose contents the map has now.
  absl::StatusOr<std::shared_ptr<const Map>> RollBack(const std::string& name,
                                                      uint64_t version = 0);
  // It has the offer's number, unless that has been used. If nothing is new, no version is made.
  absl::StatusOr<std::shared_ptr<const Map>> Receive(const std::string& name, const Offer& offer);

  // The newest version. It stays readable while it is held, even if it is replaced or removed.
  absl::StatusOr<std::shared_ptr<const Map>> Find(const std::string& name);
  // Any that is kept. Zero stands for the newest.
  absl::StatusOr<std::shared_ptr<const Map>> Find(const std::string& name, uint64_t version);
  // Lets go of the maps that have not been asked for in this time. Call it now and then.
  void CloseIdle(std::chrono::steady_clock::duration idle_for) { open_maps_.CloseIdle(idle_for); }

  // By name, and with one map open at a time. Gives an error for each that cannot be opened.
  absl::StatusOr<std::vector<absl::Status>> List(const std::function<void(const Map&)>& visit);
  // The newest first.
  absl::StatusOr<std::vector<Version>> History(const std::string& name) const;
  // Keeps the newest versions, at least one.
  absl::Status Prune(const std::string& name, size_t count);
  absl::Status Remove(const std::string& name);

  const std::filesystem::path& root() const { return root_; }
  // Whatever else is kept in it goes away with the map.
  std::filesystem::path FolderOf(const std::string& name) const;

  std::optional<uint64_t> FreeBytes() const;
  TileCache::Stats cache_stats() const { return cache_->stats(); }

 private:
  // A map's folder, while this process alone may change it.
  struct Locked {
    std::string name;
    MapFolder folder;
    File lock;
    MapFolder::Versions versions;
  };

  MapStore(std::filesystem::path root, size_t cache_budget_bytes, size_t kept_versions);

  // NOT_FOUND if there are none.
  absl::StatusOr<MapFolder::Versions> VersionsOf(const std::string& name) const;
  absl::StatusOr<std::shared_ptr<const Map>> OpenVersion(const std::string& name,
                                                         const MapFolder::Versions& versions,
                                                         uint64_t version);
  // Null if there is no such map, or if it is damaged and so has nothing to keep.
  absl::StatusOr<std::shared_ptr<const Map>> FindToReplace(const std::string& name);
  absl::StatusOr<Locked> Lock(const std::string& name) const;
  absl::StatusOr<Locked> LockExisting(const std::string& name) const;
  absl::StatusOr<std::shared_ptr<const Map>> Commit(const Locked& locked,
                                                    const std::filesystem::path& file,
                                                    uint64_t least_version = 0);

  std::filesystem::path root_;
  std::shared_ptr<TileCache> cache_;
  size_t kept_versions_;
  OpenMaps open_maps_;
};

}  // namespace terrafix
