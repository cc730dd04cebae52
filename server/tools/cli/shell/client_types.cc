#include "tools/cli/shell/client_types.h"

#include <algorithm>
#include <cmath>

#include "tools/drawing/map_picture.h"

namespace terrafix {

Pose PoseOf(const client::Pose& pose) {
  return MakePose(Eigen::Vector3d(pose.position_m.data()),
                  Eigen::Quaterniond(pose.orientation.data()).matrix());
}

client::Pose ToClient(const Pose& pose) {
  const Eigen::Vector3d p = pose.translation();
  const Eigen::Quaterniond q(pose.linear());
  return {{p.x(), p.y(), p.z()}, {q.x(), q.y(), q.z(), q.w()}};
}

std::optional<PoseEstimate> EstimateOf(const client::Answer& answer) {
  if (!answer.pose) return std::nullopt;
  return PoseEstimate{PoseOf(*answer.pose), Matrix6d(answer.covariance.data())};
}

double Radius95M(const client::Answer& answer) {
  const double xx = answer.covariance[0];
  const double xy = answer.covariance[1];
  const double yy = answer.covariance[7];
  return std::sqrt(kEllipse95 * ((xx + yy) / 2 + std::hypot((xx - yy) / 2, xy)));
}

Eigen::AlignedBox2d AreaOf(const client::Bounds& bounds) {
  return {Eigen::Vector2d(bounds.min_x_m, bounds.min_y_m),
          Eigen::Vector2d(bounds.max_x_m, bounds.max_y_m)};
}

HeightGrid HeightGridOf(const client::Surface& surface) {
  const Eigen::AlignedBox2d area_m = AreaOf(surface.bounds);
  const CellBox cells{0, 0, static_cast<int>(surface.columns), static_cast<int>(surface.rows)};
  HeightGrid grid{{area_m.min(), area_m.sizes().x() / cells.width}, Grid<float>(cells, kHole)};
  std::copy_n(surface.heights_m.begin(), std::min(surface.heights_m.size(), cells.area()),
              grid.heights_m.values().begin());
  return grid;
}

}  // namespace terrafix
