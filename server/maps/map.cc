#include "maps/map.h"

#include <absl/strings/str_format.h>

#include <atomic>

#include "maps/overview.h"
#include "maps/raster_tile.h"
#include "maps/surfel_tile.h"
#include "maps/tiling.h"

namespace terrafix {
namespace {

const char* NameOf(Layer layer) {
  constexpr std::array kNames = {"surface", "ground", "occupancy", "surfel", "overview"};
  return kNames.at(static_cast<size_t>(layer));
}

uint64_t NextCacheId() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Map>> Map::Open(const std::filesystem::path& path,
                                                     const std::string& name, uint64_t version,
                                                     std::shared_ptr<TileCache> cache) {
  TERRAFIX_ASSIGN_OR_RETURN(MapFile file, MapFile::Open(path));
  MapInfo info = file.info();
  info.name = name;
  info.version = version;
  TERRAFIX_ASSIGN_OR_RETURN(Georeference georeference, Georeference::Create(info.frames));
  return std::shared_ptr<const Map>(new Map(std::make_shared<MapFile>(std::move(file)),
                                            std::move(info), std::move(georeference),
                                            std::move(cache)));
}

Map::Map(std::shared_ptr<const MapFile> file, MapInfo info, Georeference georeference,
         std::shared_ptr<TileCache> cache)
    : file_(std::move(file)),
      info_(std::move(info)),
      georeference_(std::move(georeference)),
      cache_(std::move(cache)),
      cache_id_(NextCacheId()) {}

template <typename T, typename Load>
absl::StatusOr<std::shared_ptr<const T>> Map::ReadTile(const TileId& id, const Load& load) const {
  if (!file_->tiles().contains(id)) return nullptr;
  const TileCache::Loaded tile = cache_->Get({cache_id_, id}, load);
  if (tile.ok()) return std::static_pointer_cast<const T>(*tile);
  return absl::Status(
      tile.status().code(),
      absl::StrFormat("cannot read %s tile (%d, %d) of map %s, version %d: %s", NameOf(id.layer),
                      id.x, id.y, info_.name, info_.version, tile.status().message()));
}

template <typename T>
absl::StatusOr<std::shared_ptr<const RasterTile<T>>> Map::ReadRasterTile(const TileId& id) const {
  return ReadTile<RasterTile<T>>(id, [&]() -> TileCache::Loaded {
    auto tile = std::make_shared<RasterTile<T>>();
    TERRAFIX_ASSIGN_OR_RETURN(tile->grid, ReadRaster<T>(*file_, id));
    return tile;
  });
}

template <typename T>
absl::StatusOr<Grid<T>> Map::ReadGrid(Layer layer, const CellBox& box, T missing) const {
  Grid<T> grid(box, missing);
  const CellBox tiles = box.Coarsened(kRasterTileCells);
  for (int y = tiles.y; y < tiles.end_y(); ++y) {
    for (int x = tiles.x; x < tiles.end_x(); ++x) {
      TERRAFIX_ASSIGN_OR_RETURN(const auto tile, ReadRasterTile<T>({layer, x, y}));
      if (tile != nullptr) grid.Paste(tile->grid);
    }
  }
  return grid;
}

bool Map::HasDataIn(const CellBox& box) const {
  const CellBox tiles = box.Intersection(CellsOf(info_)).Coarsened(kRasterTileCells);
  // Tiles are sorted by x, then y, so whole empty stretches are passed over at once.
  for (int x = tiles.x; x < tiles.end_x();) {
    const auto next = file_->tiles().lower_bound({Layer::kSurface, x, tiles.y});
    if (next == file_->tiles().end() || next->first.layer != Layer::kSurface) break;
    if (tiles.Contains(next->first.x, next->first.y)) return true;
    x = std::max(x + 1, next->first.x);
  }
  return false;
}

absl::StatusOr<Grid<float>> Map::ReadSurface(const CellBox& box) const {
  return ReadGrid(Layer::kSurface, box, kHole);
}

absl::StatusOr<Grid<float>> Map::ReadGround(const CellBox& box) const {
  return ReadGrid(info_.kind == MapKind::kSurvey ? Layer::kGround : Layer::kSurface, box, kHole);
}

absl::StatusOr<Grid<uint8_t>> Map::ReadOccupancy(const CellBox& box) const {
  return ReadGrid<uint8_t>(Layer::kOccupancy, box, 0);
}

absl::StatusOr<std::shared_ptr<const SurfelTile>> Map::ReadSurfels(int tile_x, int tile_y) const {
  const TileId id{Layer::kSurfels, tile_x, tile_y};
  return ReadTile<SurfelTile>(id, [&]() -> TileCache::Loaded {
    TERRAFIX_ASSIGN_OR_RETURN(const Bytes bytes, file_->Read(id));
    return std::make_shared<SurfelTile>(ValuesIn<Surfel>(bytes), VoxelSizeOf(info_.grid));
  });
}

void Map::Prefetch(const Eigen::AlignedBox2d& area_m) const {
  const CellBox cells = info_.grid.CellsOver(area_m).Intersection(CellsOf(info_));
  // A damaged tile is reported to whoever needs it.
  ForEachCell(cells.Coarsened(kRasterTileCells), [&](int x, int y) {
    ReadRasterTile<float>({Layer::kSurface, x, y}).IgnoreError();
    ReadRasterTile<float>({Layer::kGround, x, y}).IgnoreError();
  });
  ForEachCell(cells.Coarsened(kSurfelTileCells),
              [&](int x, int y) { ReadSurfels(x, y).IgnoreError(); });
}

absl::StatusOr<HeightGrid> Map::ReadSurfaceToDraw(const Eigen::AlignedBox2d& area_m) const {
  const CellBox cells = info_.grid.CellsOver(area_m).Intersection(CellsOf(info_));
  if (std::max(cells.width, cells.height) <= 2 * kOverviewCells) {
    TERRAFIX_ASSIGN_OR_RETURN(Grid<float> heights_m, ReadSurface(cells));
    return HeightGrid{info_.grid, std::move(heights_m)};
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto overview, ReadRasterTile<float>({Layer::kOverview}));
  if (overview == nullptr) return absl::DataLossError("map " + info_.name + " has no overview");
  return HeightGrid{{info_.grid.origin_m, info_.grid.cell_m * OverviewFactor(CellsOf(info_))},
                    overview->grid};
}

bool Map::IsAt(const std::filesystem::path& path) const { return file_->file().IsAt(path); }

}  // namespace terrafix
