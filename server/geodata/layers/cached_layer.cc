#include "geodata/layers/cached_layer.h"

#include <absl/hash/hash.h>
#include <absl/strings/str_format.h>

#include <array>

#include "base/status_macros.h"
#include "geodata/format/overview.h"
#include "geodata/format/raster_tile.h"

namespace terrafix {
namespace {

const char* NameOf(TileKind kind) {
  constexpr std::array kNames = {"surface", "ground", "occupancy", "surfel", "overview", "noise"};
  return kNames.at(static_cast<size_t>(kind));
}

LayerInfo InfoOnBody(const LayerRecord& record, double body_radius_m) {
  LayerInfo info = LayerInfoOf(record);
  info.body_radius_m = body_radius_m;
  return info;
}

template <typename T>
struct CachedTile;

template <typename T>
struct CachedTile<Grid<T>> final : Tile {
  static TileCache::Loaded Load(const Block& block, const GridFrame& /*grid*/) {
    auto tile = std::make_shared<CachedTile>();
    TERRAFIX_ASSIGN_OR_RETURN(tile->contents, ReadRaster<T>(block));
    return tile;
  }
  size_t ByteSize() const override { return sizeof(*this) + contents.values().size_bytes(); }

  Grid<T> contents;
};

template <>
struct CachedTile<SurfelTile> final : Tile {
  static TileCache::Loaded Load(const Block& block, const GridFrame& grid) {
    TERRAFIX_ASSIGN_OR_RETURN(const Bytes bytes, block.Read());
    return std::make_shared<CachedTile>(bytes, VoxelSizeOf(grid));
  }
  CachedTile(const Bytes& bytes, float voxel_m) : contents(ValuesIn<Surfel>(bytes), voxel_m) {}
  size_t ByteSize() const override { return contents.ByteSize(); }

  SurfelTile contents;
};

struct CachedContrast final : Tile {
  explicit CachedContrast(std::shared_ptr<const Contrast> images) : contents(std::move(images)) {}
  size_t ByteSize() const override { return contents->size() * contents->front().values().size(); }

  std::shared_ptr<const Contrast> contents;
};

std::pair<uint64_t, uint64_t> WhereStored(const Block& block) {
  return {block.file->identity, block.place.offset};
}

}  // namespace

CachedLayer::CachedLayer(StoredLayer stored, std::string title, std::shared_ptr<TileCache> cache,
                         double body_radius_m)
    : Layer(InfoOnBody(stored.record, body_radius_m)),
      stored_(std::move(stored)),
      title_(std::move(title)),
      cache_(std::move(cache)) {}

template <typename T>
absl::StatusOr<std::shared_ptr<const T>> CachedLayer::ReadTile(const TileId& id) const {
  const auto found = stored_.tiles.find(id);
  if (found == stored_.tiles.end()) return nullptr;
  const Block& block = found->second;
  const uint64_t key = absl::HashOf(WhereStored(block));
  const TileCache::Loaded tile =
      cache_->Get({key, id}, [&] { return CachedTile<T>::Load(block, info().grid); });
  if (tile.ok())
    return std::shared_ptr<const T>(*tile, &static_cast<const CachedTile<T>&>(**tile).contents);
  return absl::Status(tile.status().code(),
                      absl::StrFormat("cannot read %s tile (%d, %d) of %s: %s", NameOf(id.kind),
                                      id.x, id.y, title_, tile.status().message()));
}

template <typename T>
absl::StatusOr<Tiles<T>> CachedLayer::ReadTiles(TileKind kind, const CellBox& places) const {
  Tiles<T> tiles(places, nullptr);
  for (int y = places.y; y < places.end_y(); ++y) {
    for (int x = places.x; x < places.end_x(); ++x) {
      TERRAFIX_ASSIGN_OR_RETURN(tiles(x, y), ReadTile<T>({kind, x, y}));
    }
  }
  return tiles;
}

template <typename T>
absl::StatusOr<RasterView<T>> CachedLayer::ViewRaster(TileKind kind, const CellBox& box) const {
  TERRAFIX_ASSIGN_OR_RETURN(Tiles<Grid<T>> tiles,
                            ReadTiles<Grid<T>>(kind, box.Coarsened(kRasterTileCells)));
  return RasterView<T>(box, std::move(tiles));
}

bool CachedLayer::HasDataIn(const CellBox& box) const {
  const CellBox tiles = box.Intersection(info().cells()).Coarsened(kRasterTileCells);
  // Tiles are sorted by x, then y, so whole empty stretches are passed over at once.
  for (int x = tiles.x; x < tiles.end_x();) {
    const auto next = stored_.tiles.lower_bound({TileKind::kTop, x, tiles.y});
    if (next == stored_.tiles.end() || next->first.kind != TileKind::kTop) break;
    if (tiles.Contains(next->first.x, next->first.y)) return true;
    x = std::max(x + 1, next->first.x);
  }
  return false;
}

absl::StatusOr<RasterView<float>> CachedLayer::ViewTop(const CellBox& box) const {
  return ViewRaster<float>(TileKind::kTop, box);
}

absl::StatusOr<RasterView<float>> CachedLayer::ViewGround(const CellBox& box) const {
  return ViewRaster<float>(info().has_cover ? TileKind::kGround : TileKind::kTop, box);
}

absl::StatusOr<RasterView<uint8_t>> CachedLayer::ViewOccupancy(const CellBox& box) const {
  return ViewRaster<uint8_t>(TileKind::kOccupancy, box);
}

absl::StatusOr<Tiles<SurfelTile>> CachedLayer::ViewSurfels(const CellBox& box) const {
  return ReadTiles<SurfelTile>(TileKind::kSurfels, box.Coarsened(kSurfelTileCells));
}

absl::StatusOr<Grid<float>> CachedLayer::NoiseOver(const CellBox& box) const {
  TERRAFIX_ASSIGN_OR_RETURN(
      const Tiles<Grid<float>> tiles,
      ReadTiles<Grid<float>>(TileKind::kNoise, box.Coarsened(kRasterTileCells)));
  Grid<float> noise_m(box.Coarsened(kNoiseSquareCells), kHole);
  for (const auto& tile : tiles.values()) {
    if (tile != nullptr) noise_m.Paste(*tile);
  }
  for (float& square_m : noise_m.values()) {
    square_m = static_cast<float>(std::isfinite(square_m)
                                      ? std::max<double>(square_m, info().best_accuracy.noise_m)
                                      : info().noise_m());
  }
  return noise_m;
}

absl::StatusOr<std::shared_ptr<const Contrast>> CachedLayer::ContrastTile(int tile_x, int tile_y,
                                                                          int factor) const {
  // It is known by all that it is made of, so a patch renews only the tiles that it touches.
  const CellBox needed = OccupancyNeededFor(CellsOfRasterTile(tile_x, tile_y), factor);
  uint64_t key = absl::HashOf(factor);
  ForEachCell(needed.Coarsened(kRasterTileCells), [&](int x, int y) {
    const auto found = stored_.tiles.find({TileKind::kOccupancy, x, y});
    if (found != stored_.tiles.end()) key = absl::HashOf(key, x, y, WhereStored(found->second));
  });
  const auto compute = [&]() -> TileCache::Loaded {
    TERRAFIX_ASSIGN_OR_RETURN(auto images, Layer::ContrastTile(tile_x, tile_y, factor));
    return std::make_shared<CachedContrast>(std::move(images));
  };
  TERRAFIX_ASSIGN_OR_RETURN(const auto tile,
                            cache_->Get({key, {TileKind::kContrast, tile_x, tile_y}}, compute));
  return static_cast<const CachedContrast&>(*tile).contents;
}

void CachedLayer::Prefetch(const Eigen::AlignedBox2d& area_m) const {
  const CellBox cells = info().grid.CellsOver(area_m).Intersection(info().cells());
  // A damaged tile is reported to whoever needs it.
  ForEachCell(cells.Coarsened(kRasterTileCells), [&](int x, int y) {
    ReadTile<Grid<float>>({TileKind::kTop, x, y}).IgnoreError();
    ReadTile<Grid<float>>({TileKind::kGround, x, y}).IgnoreError();
    ReadTile<Grid<float>>({TileKind::kNoise, x, y}).IgnoreError();
  });
  ForEachCell(cells.Coarsened(kSurfelTileCells), [&](int x, int y) {
    ReadTile<SurfelTile>({TileKind::kSurfels, x, y}).IgnoreError();
  });
}

absl::StatusOr<HeightGrid> CachedLayer::ReadTopToDraw(const Eigen::AlignedBox2d& area_m) const {
  const GridFrame& grid = info().grid;
  const CellBox cells = grid.CellsOver(area_m).Intersection(info().cells());
  if (!NeedsOverview(cells)) {
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> top_m, ViewTop(cells));
    return HeightGrid{grid, top_m.Copy()};
  }
  const int factor = OverviewFactor(info().cells());
  Grid<float> means_m(info().cells().Coarsened(factor), kHole);
  for (const auto& [id, block] : TilesOfKind(stored_.tiles, TileKind::kOverview)) {
    TERRAFIX_ASSIGN_OR_RETURN(const auto tile, ReadTile<Grid<float>>(id));
    means_m.Paste(*tile);
  }
  return HeightGrid{{grid.origin_m, grid.cell_m * factor}, std::move(means_m)};
}

}  // namespace terrafix
