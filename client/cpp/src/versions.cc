// The calls on a map's history, and on its stored tiles.

#include "connection.h"
#include "from_proto.h"
#include "terrafix/client.h"
#include "terrafix/text.h"
#include "to_proto.h"

namespace terrafix::client {
namespace {

// A change may wait for a patch, and a megabyte of tiles for a poor link.
constexpr std::chrono::minutes kVersionsTimeout{10};
// More than fill a reply.
constexpr size_t kMostTilesAsked = 256;

}  // namespace

Result<Map> Client::RollBackMap(const std::string& name, uint64_t version) const {
  v1::RollBackMapRequest request;
  request.set_name(Printable(name));
  request.set_version(version);
  v1::RollBackMapResponse response;
  TimedContext context(kVersionsTimeout);
  const grpc::Status status = connection_->maps.RollBackMap(&context, request, &response);
  connection_->advice.Forget(name);
  if (!status.ok()) return connection_->ErrorFrom(status);
  return FromProto(response.map());
}

Result<> Client::PruneMap(const std::string& name, uint32_t keep) const {
  v1::PruneMapRequest request;
  request.set_name(Printable(name));
  request.set_keep(keep);
  v1::PruneMapResponse response;
  TimedContext context(kVersionsTimeout);
  const grpc::Status status = connection_->maps.PruneMap(&context, request, &response);
  if (!status.ok()) return connection_->ErrorFrom(status);
  return {};
}

Result<std::vector<MapVersion>> Client::ListMapVersions(const std::string& name) const {
  v1::ListMapVersionsRequest request;
  request.set_name(Printable(name));
  v1::ListMapVersionsResponse response;
  TimedContext context(kVersionsTimeout);
  const grpc::Status status = connection_->maps.ListMapVersions(&context, request, &response);
  if (!status.ok()) return connection_->ErrorFrom(status);
  std::vector<MapVersion> versions;
  versions.reserve(response.versions_size());
  for (const v1::MapVersion& version : response.versions()) versions.push_back(FromProto(version));
  return versions;
}

Result<TileListing> Client::ListTiles(const std::string& name,
                                      const std::optional<Bounds>& bounds) const {
  v1::ListTilesRequest request;
  request.set_name(Printable(name));
  if (bounds) *request.mutable_bounds() = ToProto(*bounds);
  TileListing listing;
  for (;;) {
    v1::ListTilesResponse page;
    TimedContext context(kVersionsTimeout);
    const grpc::Status status = connection_->maps.ListTiles(&context, request, &page);
    if (!status.ok()) return connection_->ErrorFrom(status);
    if (request.skip() == 0) listing = {page.version(), page.store_format(), page.manifest(), {}};
    for (const v1::StoredTile& tile : page.tiles())
      listing.tiles.push_back({tile.layer(), tile.kind(), tile.x(), tile.y(), tile.digest()});
    if (listing.tiles.size() >= page.tile_count()) return listing;
    if (page.tiles().empty())
      return Error{Code::kInternal, "the server's list of tiles ends too soon"};
    request.set_version(listing.version);
    request.set_skip(listing.tiles.size());
  }
}

Result<std::vector<std::string>> Client::GetTiles(const std::string& name, uint64_t version,
                                                  std::span<const StoredTile> tiles) const {
  v1::GetTilesRequest request;
  request.set_name(Printable(name));
  request.set_version(version);
  for (const StoredTile& tile : tiles.first(std::min(tiles.size(), kMostTilesAsked))) {
    v1::StoredTile& asked = *request.add_tiles();
    asked.set_layer(tile.layer_id);
    asked.set_kind(tile.kind);
    asked.set_x(tile.x);
    asked.set_y(tile.y);
  }
  v1::GetTilesResponse response;
  TimedContext context(kVersionsTimeout);
  const grpc::Status status = connection_->maps.GetTiles(&context, request, &response);
  if (!status.ok()) return connection_->ErrorFrom(status);
  return std::vector<std::string>(response.frames().begin(), response.frames().end());
}

}  // namespace terrafix::client
