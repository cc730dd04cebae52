#include "tools/cli/connection/replay_maps.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "base/status_macros.h"
#include "geodata/store/held_versions.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {

absl::StatusOr<ReplayMaps> ReplayMaps::Open(const std::string& store) {
  if (std::error_code ignored; !store.empty() && !std::filesystem::is_directory(store, ignored))
    return absl::NotFoundError(store + ": there is no such store");
  TERRAFIX_ASSIGN_OR_RETURN(std::unique_ptr<TemporaryServer> server, TemporaryServer::Start());
  TERRAFIX_ASSIGN_OR_RETURN(auto linked,
                            MapStore::Open(server->store(), ServerOptions().cache_bytes));
  const client::Client client = server->Connect();
  return ReplayMaps(store, {std::move(server), client, {}}, std::move(linked));
}

absl::StatusOr<std::shared_ptr<const Map>> ReplayMaps::FromStore(const std::string& name,
                                                                 uint64_t version) {
  TERRAFIX_RETURN_IF_ERROR(HeldVersions(store_).LinkInto(linked_->root(), name, version));
  TERRAFIX_ASSIGN_OR_RETURN(session_.map, ToStatusOr(session_.client.GetMap(name)));
  return linked_->Find(name, version);
}

absl::StatusOr<std::shared_ptr<const Map>> ReplayMaps::Recorded(const std::string& name,
                                                                uint64_t version) {
  absl::StatusOr<std::shared_ptr<const Map>> map = FromStore(name, version);
  if (!absl::IsNotFound(map.status())) return map;
  return absl::NotFoundError(absl::StrCat(
      map.status().message(), ", on which the record was made; --map runs it on another"));
}

absl::StatusOr<std::shared_ptr<const Map>> ReplayMaps::Other(const std::string& map,
                                                             const client::AddMapOptions& upload) {
  const std::pair<std::string, std::string> named = absl::StrSplit(map, absl::MaxSplits('@', 1));
  if (!store_.empty() && CheckName("map", named.first).ok()) {
    if (uint64_t version = 0; absl::SimpleAtoi(named.second, &version))
      return FromStore(named.first, version);
    const auto versions = MapFolder(std::filesystem::path(store_) / kMapsFolder / map).List();
    if (versions.ok() && !versions->kept.empty()) return FromStore(map, versions->last());
  }
  if (std::error_code failure; !std::filesystem::exists(map, failure) && !failure) {
    return absl::NotFoundError(
        map + ": no such file or folder" +
        (store_.empty() ? "; a stored map needs --store" : ", and no such map in " + store_));
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, FilesToUpload({map}));
  TERRAFIX_ASSIGN_OR_RETURN(session_.map, UploadForSession(session_.client, "map", files, upload));
  return linked_->Find(session_.map.name);
}

}  // namespace terrafix
