#include "engine/search/seating.h"

#include <cmath>

#include "base/status_macros.h"
#include "engine/geometry/plane_fit.h"

namespace terrafix {

absl::StatusOr<Pose> SeatOnGround(const Layer& layer, const Cloud& ground_m, const Peak& peak) {
  const GridFrame& grid = layer.info().grid;
  const Eigen::Vector2i centre = grid.CellAt(peak.position_m);
  const int reach = static_cast<int>(RangeHolding(ground_m, 1, 0) / grid.cell_m) + 2;
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> heights_m,
                            layer.ViewGround(CellBox{centre.x(), centre.y(), 1, 1}.Grown(reach)));

  const Eigen::Matrix3d turn = RotationFromAngles(0, 0, peak.yaw_rad);
  Cloud gaps_m;
  for (const Eigen::Vector3f& point_m : ground_m) {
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
