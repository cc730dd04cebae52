#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>

#include "geodata/store/store.h"
#include "tools/cli/connection/map_session.h"

namespace terrafix {

// The maps of a replay, on a server in this process. The user's store is only ever read.
class ReplayMaps {
 public:
  // `store` may be empty.
  static absl::StatusOr<ReplayMaps> Open(const std::string& store);

  absl::StatusOr<std::shared_ptr<const Map>> Recorded(const std::string& name, uint64_t version);
  // NAME or NAME@VERSION in the store, or else a file or a folder.
  absl::StatusOr<std::shared_ptr<const Map>> Other(const std::string& map,
                                                   const client::AddMapOptions& upload);

  // On the map that was opened last.
  const MapSession& session() const { return session_; }

 private:
  ReplayMaps(std::string store, MapSession session, std::unique_ptr<MapStore> linked)
      : store_(std::move(store)), session_(std::move(session)), linked_(std::move(linked)) {}

  absl::StatusOr<std::shared_ptr<const Map>> FromStore(const std::string& name, uint64_t version);

  std::string store_;
  MapSession session_;
  std::unique_ptr<MapStore> linked_;  // the session's own store
};

}  // namespace terrafix
