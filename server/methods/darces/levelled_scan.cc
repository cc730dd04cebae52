#include "methods/darces/levelled_scan.h"

#include "engine/search/scan_ground.h"

namespace terrafix::darces {

LevelledScan::LevelledScan(const Layer& layer, const Scan& scan, const Prior::Tilt& measured_tilt)
    : tilt(measured_tilt), T_levelled_body(RotationFromAngles(tilt.roll_rad, tilt.pitch_rad, 0)) {
  const Eigen::Matrix3f level = T_levelled_body.linear().cast<float>();
  const double max_range_m = layer.info().advice.max_range_m;
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    if (point_m.norm() <= max_range_m) terrain_m.emplace_back(level * point_m);
  }
  terrain_m = WithoutFloatingPoints(std::move(terrain_m), level * scan.viewpoint_m,
                                    layer.info().grid.cell_m);

  const auto rise_per_m2 = static_cast<float>(0.5 / layer.info().body_radius_m);
  for (Eigen::Vector3f& point_m : terrain_m) {
    point_m.z() += rise_per_m2 * point_m.head<2>().squaredNorm();
    range_m = std::max<double>(range_m, point_m.head<2>().norm());
  }
  peaks = FindScanPeaks(terrain_m, layer.info());
}

}  // namespace terrafix::darces
