#include "geodata/store/cached_layer.h"

#include <absl/strings/str_format.h>

#include <array>
#include <atomic>

#include "base/status_macros.h"
#include "geodata/format/raster_tile.h"

namespace terrafix {
namespace {

const char* NameOf(TileKind kind) {
  constexpr std::array kNames = {"surface", "ground", "occupancy", "surfel", "overview", "noise"};
  return kNames.at(static_cast<size_t>(kind));
}

uint64_t NextCacheId() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

template <typename T>
struct CachedTile;

template <typename T>
struct CachedTile<Grid<T>> final : Tile {
  static TileCache::Loaded Load(const MapFile& file, const TileId& id) {
    auto tile = std::make_shared<CachedTile>();
    TERRAFIX_ASSIGN_OR_RETURN(tile->contents, ReadRaster<T>(file, id));
    return tile;
  }
  size_t ByteSize() const override { return sizeof(*this) + contents.values().size_bytes(); }

  Grid<T> contents;
};

template <>
struct CachedTile<SurfelTile> final : Tile {
  static TileCache::Loaded Load(const MapFile& file, const TileId& id) {
    TERRAFIX_ASSIGN_OR_RETURN(const Bytes bytes, file.Read(id));
    return std::make_shared<CachedTile>(bytes, VoxelSizeOf(file.info().grid));
  }
  CachedTile(const Bytes& bytes, float voxel_m) : contents(ValuesIn<Surfel>(bytes), voxel_m) {}
  size_t ByteSize() const override { return contents.ByteSize(); }

  SurfelTile contents;
};

}  // namespace

CachedLayer::CachedLayer(LayerInfo info, MapFile file, std::string title,
                         std::shared_ptr<TileCache> cache)
    : Layer(std::move(info)),
      file_(std::move(file)),
      title_(std::move(title)),
      cache_(std::move(cache)),
      cache_id_(NextCacheId()) {}

template <typename T>
absl::StatusOr<std::shared_ptr<const T>> CachedLayer::ReadTile(const TileId& id) const {
  if (!file_.tiles().contains(id)) return nullptr;
  const TileCache::Loaded tile =
      cache_->Get({cache_id_, id}, [&] { return CachedTile<T>::Load(file_, id); });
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
    const auto next = file_.tiles().lower_bound({TileKind::kTop, x, tiles.y});
    if (next == file_.tiles().end() || next->first.kind != TileKind::kTop) break;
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
  if (std::max(cells.width, cells.height) <= 2 * kOverviewCells) {
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> top_m, ViewTop(cells));
    return HeightGrid{grid, top_m.Copy()};
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto overview, ReadTile<Grid<float>>({TileKind::kOverview}));
  if (overview == nullptr) return absl::DataLossError(title_ + " has no overview");
  return HeightGrid{{grid.origin_m, grid.cell_m * OverviewFactor(info().cells())}, *overview};
}

}  // namespace terrafix
