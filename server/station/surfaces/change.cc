#include <cmath>

#include "base/status_macros.h"
#include "engine/map/heights_at.h"
#include "station/surfaces/surface.h"

namespace terrafix {
namespace {

// A roof's surfels reach a cell past its eaves, and a wall's returns fall in the cell before them.
constexpr int kWallCells = 2;

// The cells of a layer's top or ground around a position.
absl::StatusOr<HeightGrid> HeightsAroundPlace(const Layer& layer, decltype(&Layer::ViewTop) view,
                                              const Eigen::Vector2d& site_m, int reach_cells = 1) {
  const GridFrame& grid = layer.info().grid;
  const Eigen::Vector2i cell = grid.CellAt(site_m);
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> heights_m,
                            (layer.*view)(CellBox{cell.x(), cell.y(), 1, 1}.Grown(reach_cells)));
  return HeightGrid{grid, heights_m.Copy()};
}

// Whether all the tops are planar, as a roof's or a stockpile's are and a crown's are not.
absl::StatusOr<bool> IsSolid(const Layer& layer, const HeightGrid& top) {
  const CellBox& cells = top.heights_m.box();
  TERRAFIX_ASSIGN_OR_RETURN(const Tiles<SurfelTile> tiles, layer.ViewSurfels(cells));
  bool is_solid = true;
  ForEachCell(cells, [&](int x, int y) {
    const auto& tile = tiles(FloorDivide(x, kSurfelTileCells), FloorDivide(y, kSurfelTileCells));
    if (tile == nullptr || std::isnan(top.heights_m(x, y))) return;
    const auto voxel_of = [](int cell) {
      return kVoxelsPerCell * (cell - kSurfelTileCells * FloorDivide(cell, kSurfelTileCells));
    };
    const auto level = static_cast<int>(std::floor(top.heights_m(x, y) / VoxelSizeOf(top.frame)));
    const Surfel* const surfel = tile->NearestTo(voxel_of(x), voxel_of(y), level);
    is_solid &= surfel != nullptr && surfel->is_planar();
  });
  return is_solid;
}

float LowestOf(const HeightGrid& top) {
  float lowest_m = kHole;
  for (const float top_m : top.heights_m.values()) lowest_m = std::fmin(lowest_m, top_m);
  return lowest_m;
}

// For a live height between a survey's ground and its top.
absl::StatusOr<bool> IsCoverGone(const Layer& layer, const HeightGrid& top,
                                 const Eigen::Vector2d& site_m, float height_m,
                                 const Overhead& overhead) {
  const float cover_m = LowestOf(top) - height_m;
  // On a wall, or beside one, any height may be seen.
  if (!(cover_m > 0) || overhead.has_something()) return false;
  // A crown fills at least the upper half of a tree. Nothing is known of the space that grass
  // fills.
  if (cover_m >= Overhead::kBandBottomsM[0] && overhead.IsEmptyAbove(cover_m / 2)) return true;
  TERRAFIX_ASSIGN_OR_RETURN(const HeightGrid wider,
                            HeightsAroundPlace(layer, &Layer::ViewTop, site_m, kWallCells));
  if (LowestOf(wider) <= height_m) return false;
  return IsSolid(layer, top);
}

struct Change {
  float height_m = kHole;
  const Layer* layer = nullptr;
};

absl::StatusOr<Change> ChangeAt(const Map& map, const Eigen::Vector2d& site_m, float height_m,
                                const Overhead& overhead) {
  for (const CachedLayer& layer : map.layers()) {
    TERRAFIX_ASSIGN_OR_RETURN(const HeightGrid top,
                              HeightsAroundPlace(layer, &Layer::ViewTop, site_m));
    if (&layer != &map.layers().back() && !IsAmongHeights(top, site_m)) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const HeightGrid ground,
                              HeightsAroundPlace(layer, &Layer::ViewGround, site_m));
    const float top_m = InterpolatedAt(top, site_m);
    const float ground_m = InterpolatedAt(ground, site_m);
    const float low_m = std::fmin(ground_m, top_m);
    const float high_m = std::fmax(ground_m, top_m);
    if (std::isnan(low_m)) break;
    if (layer.info().has_cover && height_m < top_m) {
      TERRAFIX_ASSIGN_OR_RETURN(const bool is_gone,
                                IsCoverGone(layer, top, site_m, height_m, overhead));
      if (is_gone) return Change{height_m - top_m, &layer};
    }
    return Change{height_m - std::clamp(height_m, low_m, high_m), &layer};
  }
  return Change();
}

}  // namespace

absl::Status MakeChange(const Map& map, double cell, const Grid<Overhead>& overhead,
                        Elevations& live) {
  const CellBox& cells = live.heights_m.box();
  const Grid<Eigen::Vector2d> centres_m = CentresInSiteFrame(map, {.cell_m = cell}, cells);
  for (int y = cells.y; y < cells.end_y(); ++y) {
    for (int x = cells.x; x < cells.end_x(); ++x) {
      const float height_m = std::exchange(live.heights_m(x, y), kHole);
      if (std::isnan(height_m) || centres_m(x, y).hasNaN()) continue;
      const Overhead& column =
          overhead(FloorDivide(x, Overhead::kColumnCells), FloorDivide(y, Overhead::kColumnCells));
      TERRAFIX_ASSIGN_OR_RETURN(const Change change,
                                ChangeAt(map, centres_m(x, y), height_m, column));
      if (change.layer == nullptr) continue;
      live.heights_m(x, y) = change.height_m;
      // Both sit on the layer's datum, wherever that is.
      const MapAccuracy& accuracy = change.layer->info().stated_accuracy;
      const double own_m2 = std::max(Square(live.sigmas_m(x, y)) - Square(accuracy.sigma_z_m), 0.0);
      live.sigmas_m(x, y) = static_cast<float>(std::sqrt(own_m2 + Square(accuracy.noise_m)));
    }
  }
  return absl::OkStatus();
}

}  // namespace terrafix
