#include "geodata/layers/map_copy.h"

#include <absl/strings/str_format.h>

#include <cmath>

#include "base/status_macros.h"
#include "geodata/format/overview.h"
#include "geodata/format/raster_tile.h"
#include "geodata/layers/seams.h"

namespace terrafix {
namespace {

absl::StatusOr<std::optional<Block>> FindHeld(const MapContents& held, const LayerRecord& record,
                                              const OfferedTile& tile) {
  for (const StoredLayer& layer : held.layers) {
    const auto found = layer.tiles.find(tile.id);
    if (found == layer.tiles.end() || layer.record.grid.cell_m != record.grid.cell_m) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const uint64_t digest, found->second.Digest());
    if (digest == tile.digest) return found->second;
  }
  return std::nullopt;
}

absl::StatusOr<Block> AddFetched(const Bytes& frame, const OfferedTile& tile, MapWriter& writer) {
  const auto damaged = [&](absl::string_view cause) {
    return absl::DataLossError(
        absl::StrFormat("the station's tile (%d, %d) is damaged: %s", tile.id.x, tile.id.y, cause));
  };
  const absl::StatusOr<Bytes> bytes = Decompress(frame);
  if (!bytes.ok()) return damaged(bytes.status().message());
  TERRAFIX_ASSIGN_OR_RETURN(Block block, writer.AddFrame(frame, bytes->size()));
  TERRAFIX_ASSIGN_OR_RETURN(const uint64_t digest, block.Digest());
  if (digest != tile.digest) return damaged("it is not the one that was listed");
  return block;
}

}  // namespace

MapContents PartOf(MapContents map, const Eigen::AlignedBox2d& area_m) {
  for (StoredLayer& layer : map.layers) {
    LayerRecord& record = layer.record;
    const CellBox tiles = record.grid.CellsOver(area_m)
                              .Intersection(LayerInfoOf(record).cells())
                              .Coarsened(kRasterTileCells);
    const auto count_tops = [&] {
      return static_cast<double>(TilesOfKind(layer.tiles, TileKind::kTop).size());
    };
    const double tops = count_tops();
    std::erase_if(layer.tiles, [&](const auto& tile) {
      const TileId& id = tile.first;
      const int factor = id.kind == TileKind::kSurfels ? kRasterTileCells / kSurfelTileCells : 1;
      return id.kind == TileKind::kOverview || !tiles.Refined(factor).Contains(id.x, id.y);
    });
    if (count_tops() == 0) layer.tiles.clear();
    if (layer.tiles.empty()) continue;
    record.sample_count =
        std::llround(static_cast<double>(record.sample_count) * count_tops() / tops);
    const Eigen::AlignedBox2d kept_m =
        FromAbove(record.bounds_m)
            .intersection(record.grid.AreaOf(tiles.Refined(kRasterTileCells)));
    record.bounds_m.min().head<2>() = kept_m.min();
    record.bounds_m.max().head<2>() = kept_m.max();
  }
  std::erase_if(map.layers, [](const StoredLayer& layer) { return layer.tiles.empty(); });
  DropLooseOffsets(map);
  return map;
}

absl::StatusOr<MapContents> CopyOffered(const Offer& offer, const MapContents& held,
                                        MapWriter& writer) {
  MapContents copy{offer.manifest.info};
  for (const LayerRecord& record : offer.manifest.layers) copy.layers.push_back({record});
  std::map<uint32_t, StoredLayer*> by_id;
  for (StoredLayer& layer : copy.layers) by_id[layer.record.id] = &layer;
  std::vector<OfferedTile> wanted;
  for (const OfferedTile& tile : offer.tiles) {
    if (!by_id.contains(tile.layer_id))
      return absl::DataLossError("the station listed a tile of no layer");
    StoredLayer& layer = *by_id.at(tile.layer_id);
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<Block> block, FindHeld(held, layer.record, tile));
    if (block) {
      layer.tiles[tile.id] = *block;
    } else {
      wanted.push_back(tile);
    }
  }
  for (std::span<const OfferedTile> rest = wanted; !rest.empty();) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Bytes> frames, offer.fetch(rest));
    if (frames.empty() || frames.size() > rest.size())
      return absl::DataLossError("the station did not send the tiles that were asked for");
    for (const Bytes& frame : frames) {
      TERRAFIX_ASSIGN_OR_RETURN(by_id.at(rest[0].layer_id)->tiles[rest[0].id],
                                AddFetched(frame, rest[0], writer));
      rest = rest.subspan(1);
    }
  }
  for (StoredLayer& layer : copy.layers) {
    if (TilesOfKind(layer.tiles, TileKind::kOverview).empty())
      TERRAFIX_RETURN_IF_ERROR(UpdateOverview(writer, layer));
  }
  return copy;
}

bool HaveSameTiles(const MapContents& one, const MapContents& other) {
  const auto places_in = [](const MapContents& map) {
    std::vector<std::pair<const BlockFile*, uint64_t>> places;
    for (const StoredLayer& layer : map.layers) {
      for (const auto& [id, block] : layer.tiles) {
        if (id.kind != TileKind::kOverview)
          places.emplace_back(block.file.get(), block.place.offset);
      }
    }
    return places;
  };
  return places_in(one) == places_in(other);
}

}  // namespace terrafix
