#include "methods/corners/settling.h"

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/map/surfel_tile.h"
#include "methods/icp/icp.h"

namespace terrafix::corners {
namespace {

// Enough to bring a guess within reach of the refinement that follows, which uses them all.
constexpr size_t kIcpPoints = 400;
// The guess leaves a point at most this far from its partner.
constexpr int kPartnerReachCells = 2;

// The cells in which the points may find their partners.
Grid<uint8_t> CellsNear(const GridFrame& grid, const Cloud& points_m, const Pose& T_site_body) {
  Eigen::AlignedBox2d area_m(T_site_body.translation().head<2>());
  for (const Eigen::Vector3f& point_m : points_m) {
    area_m.extend((T_site_body * point_m.cast<double>()).head<2>());
  }
  Grid<uint8_t> is_near(grid.CellsOver(area_m).Grown(kPartnerReachCells), 0);
  for (const Eigen::Vector3f& point_m : points_m) {
    const Eigen::Vector2i cell = grid.CellAt((T_site_body * point_m.cast<double>()).head<2>());
    ForEachCell(CellBox{cell.x(), cell.y(), 1, 1}.Grown(kPartnerReachCells),
                [&](int x, int y) { is_near(x, y) = 1; });
  }
  return is_near;
}

// The survey's points in those cells, counted from `origin_m`.
absl::StatusOr<Cloud> ReadSurveyPoints(const Layer& layer, const Grid<uint8_t>& is_wanted,
                                       const Eigen::Vector3d& origin_m) {
  const GridFrame& grid = layer.info().grid;
  TERRAFIX_ASSIGN_OR_RETURN(const Tiles<SurfelTile> tiles, layer.ViewSurfels(is_wanted.box()));
  Cloud points_m;
  ForEachCell(tiles.box(), [&](int x, int y) {
    if (tiles(x, y) == nullptr) return;
    const CellBox cells = CellBox{x, y, 1, 1}.Refined(kSurfelTileCells);
    Eigen::Vector3d corner_m = Eigen::Vector3d::Zero();
    corner_m.head<2>() = grid.AreaOf(cells).min();
    for (const Surfel& surfel : tiles(x, y)->surfels()) {
      const Eigen::Vector3d point_m = corner_m + surfel.position().cast<double>();
      const Eigen::Vector2i cell = grid.CellAt(point_m.head<2>());
      // A tile repeats its neighbours' points along its border.
      if (cells.Contains(cell.x(), cell.y()) && is_wanted.ValueOr(cell.x(), cell.y(), 0) != 0) {
        points_m.emplace_back((point_m - origin_m).cast<float>());
      }
    }
  });
  return points_m;
}

}  // namespace

absl::StatusOr<Pose> SettleByIcp(const Layer& layer, const Cloud& points_m, const Pose& guess) {
  const Cloud source_m = EvenSample(points_m, kIcpPoints);
  const Eigen::Translation3d T_site_local(guess.translation());
  TERRAFIX_ASSIGN_OR_RETURN(
      const Cloud target_m,
      ReadSurveyPoints(layer, CellsNear(layer.info().grid, source_m, guess), guess.translation()));
  // However dense the scan is, it is the survey's spacing that keeps pairs apart.
  return T_site_local *
         MatchByIcp(target_m, source_m, T_site_local.inverse() * guess, layer.info().resolution_m);
}

}  // namespace terrafix::corners
