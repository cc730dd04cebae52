#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "geodata/ingest/ingest.h"
#include "geodata/store/map.h"
#include "geodata/store/staging.h"

namespace terrafix {

// INVALID_ARGUMENT unless the name is 1 to 64 ASCII letters, digits, dots, dashes and underscores,
// and starts with a letter or digit. `what` is the word for it in the message, such as "map".
absl::Status CheckName(std::string_view what, std::string_view name);

// A folder of named, versioned maps. Thread-safe, and several processes may share the folder.
class MapStore {
 public:
  struct Listing {
    std::vector<std::shared_ptr<const Map>> maps;  // sorted by name
    std::vector<absl::Status> errors;              // one for each map that cannot be opened
  };

  // Makes the folder if need be, and clears away what killed uploads left in it.
  static absl::StatusOr<std::unique_ptr<MapStore>> Open(const std::filesystem::path& root,
                                                        size_t cache_budget_bytes);

  // A scratch folder on the store's disk, to receive an upload.
  absl::StatusOr<Staging> Stage();

  // Ingests the files as the map's next version. On failure the store is as it was.
  absl::StatusOr<std::shared_ptr<const Map>> Add(const std::string& name,
                                                 const IngestRequest& request);

  // The newest version. It stays readable while it is held, even if it is replaced or removed.
  absl::StatusOr<std::shared_ptr<const Map>> Find(const std::string& name);

  absl::StatusOr<Listing> List();
  absl::Status Remove(const std::string& name);

  // Whatever else is kept in it goes away with the map.
  std::filesystem::path FolderOf(const std::string& name) const;

  std::optional<uint64_t> FreeBytes() const;
  TileCache::Stats cache_stats() const { return cache_->stats(); }

 private:
  MapStore(std::filesystem::path root, size_t cache_budget_bytes);

  absl::Status Commit(const std::string& name, const std::filesystem::path& file);

  std::filesystem::path root_;
  std::shared_ptr<TileCache> cache_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const Map>> opened_;
};

}  // namespace terrafix
