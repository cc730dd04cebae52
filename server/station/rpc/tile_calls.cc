#include "base/status_macros.h"
#include "station/conversions/areas.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/unary_call.h"

namespace terrafix {
namespace {

// A page is about 1 MB, which a poor link carries within a call's deadline.
constexpr int kTilesPerPage = 50'000;
constexpr size_t kFrameBytesPerReply = 1 << 20;

absl::StatusOr<MapContents> PartWanted(const Map& map, const v1::ListTilesRequest& request) {
  if (!request.has_bounds()) return map.Contents();
  TERRAFIX_ASSIGN_OR_RETURN(const Eigen::AlignedBox2d bounds_m, FromProto(request.bounds()));
  const Eigen::AlignedBox2d mapped_m = bounds_m.intersection(ExtentInMapFrame(map));
  const Eigen::AlignedBox2d area_m =
      mapped_m.isEmpty() ? mapped_m : ConvertArea(mapped_m, [&](const Eigen::Vector2d& map_m) {
        return map.georeference().SiteFromMap(map_m);
      });
  MapContents part = area_m.isEmpty() ? MapContents() : PartOf(map.Contents(), area_m);
  if (!part.layers.empty()) return part;
  return absl::OutOfRangeError("the map " + map.info().name + " has nothing within these bounds");
}

absl::Status ListPage(const Map& map, const v1::ListTilesRequest& request,
                      v1::ListTilesResponse& page) {
  TERRAFIX_ASSIGN_OR_RETURN(const MapContents part, PartWanted(map, request));
  Manifest manifest{part.info};
  uint64_t count = 0;
  for (const StoredLayer& layer : part.layers) {
    manifest.layers.push_back(layer.record);
    for (const auto& [id, block] : layer.tiles) {
      if (count++ < request.skip() || page.tiles_size() == kTilesPerPage) continue;
      TERRAFIX_ASSIGN_OR_RETURN(const uint64_t digest, block.Digest());
      v1::StoredTile& tile = *page.add_tiles();
      tile.set_layer(layer.record.id);
      tile.set_kind(static_cast<int32_t>(id.kind));
      tile.set_x(id.x);
      tile.set_y(id.y);
      tile.set_digest(digest);
    }
  }
  page.set_version(map.info().version);
  page.set_store_format(kStoreFormat);
  page.set_tile_count(count);
  if (request.skip() == 0) page.set_manifest(EncodeManifest(manifest));
  return absl::OkStatus();
}

absl::StatusOr<Bytes> FrameOf(const Map& map, const v1::StoredTile& tile) {
  for (const CachedLayer& layer : map.layers()) {
    const auto found =
        layer.stored().tiles.find({static_cast<TileKind>(tile.kind()), tile.x(), tile.y()});
    if (layer.record().id == tile.layer() && found != layer.stored().tiles.end())
      return found->second.ReadFrame();
  }
  return absl::NotFoundError("the map " + map.info().name + " has no such tile");
}

}  // namespace

grpc::ServerUnaryReactor* MapService::ListTiles(grpc::CallbackServerContext* context,
                                                const v1::ListTilesRequest* request,
                                                v1::ListTilesResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto map,
                              station_.store->Find(request->name(), request->version()));
    return ListPage(*map, *request, *response);
  };
  return QueueCall(station_, station_.surface_lane, {"ListTiles", Role::kVehicle}, context,
                   *request, work);
}

grpc::ServerUnaryReactor* MapService::GetTiles(grpc::CallbackServerContext* context,
                                               const v1::GetTilesRequest* request,
                                               v1::GetTilesResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto map,
                              station_.store->Find(request->name(), request->version()));
    size_t bytes = 0;
    for (int i = 0; i < request->tiles_size() && bytes < kFrameBytesPerReply; ++i) {
      TERRAFIX_ASSIGN_OR_RETURN(const Bytes frame, FrameOf(*map, request->tiles(i)));
      response->add_frames(frame.data(), frame.size());
      bytes += frame.size();
    }
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.surface_lane, {"GetTiles", Role::kVehicle}, context, *request,
                   work);
}

}  // namespace terrafix
