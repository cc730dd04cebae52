#include "engine/search/scan_ground.h"

#include <cmath>

#include "base/status_macros.h"
#include "engine/geometry/headroom.h"
#include "engine/geometry/plane_fit.h"
#include "engine/geometry/sampling.h"
#include "engine/map/ground.h"

namespace terrafix {
namespace {

// Near the vehicle, the ground is about a plane, and a good part of the lowest returns lie on it.
constexpr double kNearShareOfPoints = 0.5;
constexpr double kPlaneQuantile = 0.15;
constexpr double kPlaneNoiseCells = 0.05;
// Farther out it may bend away from that plane by this much. Returns above are crowns and walls,
// which far from the sensor have no ground in view to be told from.
constexpr float kBendPerRange = 0.1F;
constexpr float kRoughCells = 0.5F;
// A cell's lowest return gives its ground, so the others on a slope lie a little above.
constexpr float kOnGroundCells = 0.25F;
// How far above a beam a point must be to count as floating.
constexpr double kFloatingCells = 0.5;
// Refinement does the rest.
constexpr size_t kPointsToSeat = 150;

}  // namespace

double RangeHolding(const Cloud& points_m, double share, double least_m) {
  std::vector<double> ranges_m = {0};
  for (const Eigen::Vector3f& point_m : points_m) ranges_m.push_back(point_m.head<2>().norm());
  return std::max(least_m, Quantile(std::move(ranges_m), share));
}

ScanGround FindScanGround(const Cloud& levelled_m, double cell_m) {
  const GridFrame frame{.cell_m = cell_m};
  const auto cell_of = [&](const Eigen::Vector3f& point_m) {
    return frame.CellAt(point_m.head<2>().cast<double>());
  };
  const int reach = static_cast<int>(RangeHolding(levelled_m, 1, cell_m) / cell_m) + 1;
  Grid<const Eigen::Vector3f*> lowest(CellBox{0, 0, 1, 1}.Grown(reach), nullptr);
  for (const Eigen::Vector3f& point_m : levelled_m) {
    const Eigen::Vector3f*& low = lowest(cell_of(point_m).x(), cell_of(point_m).y());
    if (low == nullptr || point_m.z() < low->z()) low = &point_m;
  }

  const double near_m = RangeHolding(levelled_m, kNearShareOfPoints, cell_m);
  Cloud near_lowest_m;
  for (const Eigen::Vector3f* low : lowest.values()) {
    if (low != nullptr && low->head<2>().norm() <= near_m) near_lowest_m.push_back(*low);
  }
  const HeightPlane plane =
      FitQuantilePlane(near_lowest_m, kPlaneQuantile, kPlaneNoiseCells * cell_m);
  const auto above_plane = [&](const Eigen::Vector3f& point_m) {
    return point_m.z() - plane.At(point_m.head<2>());
  };

  Grid<float> lowest_m(lowest.box(), kHole);
  ForEachCell(lowest.box(), [&](int x, int y) {
    const Eigen::Vector3f* low = lowest(x, y);
    if (low != nullptr &&
        above_plane(*low) < kRoughCells * cell_m + kBendPerRange * low->head<2>().norm()) {
      lowest_m(x, y) = above_plane(*low);
    }
  });
  const Grid<float> ground_m = FindGround(std::move(lowest_m), static_cast<float>(cell_m));

  ScanGround ground;
  for (const Eigen::Vector3f& point_m : levelled_m) {
    const float bend_m = ground_m(cell_of(point_m).x(), cell_of(point_m).y());
    ground.heights_m.push_back(above_plane(point_m) - (std::isnan(bend_m) ? 0 : bend_m));
    if (std::abs(ground.heights_m.back()) < kOnGroundCells * cell_m)
      ground.points_m.push_back(point_m);
  }
  return ground;
}

absl::StatusOr<ScanGround> GroundFromMap(const Layer& layer, const Pose& T_site_levelled,
                                         Cloud& levelled_m) {
  const GridFrame& grid = layer.info().grid;
  const Eigen::Vector2i centre = grid.CellAt(T_site_levelled.translation().head<2>());
  const int reach = static_cast<int>(RangeHolding(levelled_m, 1, 0) / grid.cell_m) + 2;
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m,
                            layer.ViewGround(CellBox{centre.x(), centre.y(), 1, 1}.Grown(reach)));
  ScanGround ground;
  Cloud over_map_m;
  for (const Eigen::Vector3f& point_m : levelled_m) {
    const Eigen::Vector3d at_m = T_site_levelled * point_m.cast<double>();
    const Eigen::Vector2i cell = grid.CellAt(at_m.head<2>());
    const float height_m = static_cast<float>(at_m.z()) - ground_m(cell.x(), cell.y());
    if (std::isnan(height_m)) continue;
    over_map_m.push_back(point_m);
    ground.heights_m.push_back(height_m);
    ground.points_m.emplace_back(point_m.x(), point_m.y(), point_m.z() - height_m);
  }
  levelled_m = std::move(over_map_m);
  return ground;
}

Cloud WithoutFloatingPoints(Cloud levelled_m, const Eigen::Vector3f& viewpoint_m, double cell_m) {
  Cloud returns_m = levelled_m;
  for (Eigen::Vector3f& return_m : returns_m) return_m -= viewpoint_m;
  // A thinned scan has few beams, so the bearings are wide and every beam that ends farther counts.
  const Headroom headroom(
      returns_m,
      {.bearings = 180, .ranges = 1024, .margin_m = static_cast<float>(kFloatingCells * cell_m)});
  std::ranges::sort(levelled_m, std::greater(), [&](const Eigen::Vector3f& point_m) {
    return (point_m - viewpoint_m).head<2>().norm();
  });
  std::erase_if(levelled_m, [&](const Eigen::Vector3f& point_m) {
    const Eigen::Vector3f return_m = point_m - viewpoint_m;
    return return_m.z() >= headroom.Over(return_m.head<2>());
  });
  return levelled_m;
}

absl::StatusOr<Pose> SeatOnGround(const Layer& layer, const Cloud& ground_m, const Peak& peak) {
  const GridFrame& grid = layer.info().grid;
  const Eigen::Vector2i centre = grid.CellAt(peak.position_m);
  const int reach = static_cast<int>(RangeHolding(ground_m, 1, 0) / grid.cell_m) + 2;
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> heights_m,
                            layer.ViewGround(CellBox{centre.x(), centre.y(), 1, 1}.Grown(reach)));

  const Eigen::Matrix3d turn = RotationFromAngles(0, 0, peak.yaw_rad);
  Cloud gaps_m;
  for (const Eigen::Vector3f& point_m : EvenSample(ground_m, kPointsToSeat)) {
    const Eigen::Vector3d offset_m = turn * point_m.cast<double>();
    const Eigen::Vector2i cell = grid.CellAt(peak.position_m + offset_m.head<2>());
    const float height_m = heights_m(cell.x(), cell.y());
    if (!std::isnan(height_m))
      gaps_m.emplace_back(offset_m.x(), offset_m.y(), height_m - offset_m.z());
  }
  const HeightPlane gap = FitQuantilePlane(gaps_m, 0.5, layer.info().best_accuracy.noise_m);
  const Eigen::Vector3d tilt_rad(std::atan(gap.slope.y()), -std::atan(gap.slope.x()), 0);
  return MakePose({peak.position_m.x(), peak.position_m.y(), gap.height_m},
                  RotationFromVector(tilt_rad) * turn);
}

}  // namespace terrafix
