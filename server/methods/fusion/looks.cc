#include "methods/fusion/looks.h"

#include <Eigen/LU>

#include "methods/fusion/return_noise.h"

namespace terrafix {
namespace {

// A return speaks of the ground this far around it, in cells. Without that width, the paper's
// spreading gives the neighbours of an exact return nothing.
constexpr double kFootprintCells = 0.5;
// A cell with less than this share of a return is left alone.
constexpr float kLeastShare = 0.004F;
// On such a slope, a return that is misplaced sideways has the wrong height for its cell.
constexpr double kUsualSlope = 0.15;
// Grass and stones, in cells.
constexpr double kRoughnessCells = 0.04;

}  // namespace

Cloud ReturnsFromSensor(const PosedScan& posed, const Scan& scan, double max_range_m) {
  const Eigen::Matrix3f turn = posed.T_map_body.pose.linear().cast<float>();
  const Eigen::Vector3f sensor_m = turn * scan.viewpoint_m;
  const Eigen::Vector3f linear = posed.velocity.head<3>().cast<float>();
  const Eigen::Vector3f angular = posed.velocity.tail<3>().cast<float>();
  const auto rise_per_m2 = static_cast<float>(0.5 / posed.body_radius_m);
  Cloud returns_m;
  returns_m.reserve(scan.points_m.size());
  for (size_t i = 0; i < scan.points_m.size(); ++i) {
    Eigen::Vector3f point_m = turn * scan.points_m[i];
    if (!scan.times_s.empty()) point_m += scan.times_s[i] * (linear + angular.cross(point_m));
    point_m -= sensor_m;
    point_m.z() += rise_per_m2 * point_m.head<2>().squaredNorm();
    const float range_m2 = point_m.squaredNorm();
    if (range_m2 > 0 && range_m2 <= Square(max_range_m)) returns_m.push_back(point_m);
  }
  return returns_m;
}

Eigen::Vector2d Looks::InCells(const Eigen::Vector3f& from_body_m) const {
  return (scan_.T_map_body.pose.translation().head<2>() +
          scan_.scale.cwiseProduct(from_body_m.head<2>().cast<double>())) /
         cell_;
}

Headroom Looks::Add(const SensorScan& sensor, double max_range_m) {
  const Cloud returns_m = ReturnsFromSensor(scan_, sensor.scan, max_range_m);
  // The ground differs across one bearing, and a moving sensor's beams do not start at one point.
  Headroom headroom(returns_m, {.bearings = 384,
                                .ranges = 200,
                                .shortest_bin_m = static_cast<float>(cell_ / scan_.scale.x()),
                                .beyond_bins = 2,
                                .margin_m = 0.1F,
                                .margin_per_range = 0.005F});
  const Eigen::Vector3f sensor_m =
      scan_.T_map_body.pose.linear().cast<float>() * sensor.scan.viewpoint_m;

  // The returns in one cell have the same Gaussian, so it is worked out once for them all.
  SparseGrid<uint32_t> numbers;
  std::vector<Bundle> bundles;
  bundles.reserve(returns_m.size());
  for (size_t i = 0; i < returns_m.size(); ++i) {
    if (headroom.Floats(i)) continue;
    const Eigen::Vector3f from_body_m = sensor_m + returns_m[i];
    const Eigen::Vector2i cell = InCells(from_body_m).array().floor().cast<int>();
    uint32_t& number = numbers(cell.x(), cell.y());
    if (number == 0) {
      bundles.push_back({cell.x(), cell.y(), from_body_m});
      number = bundles.size();
    }
    Bundle& bundle = bundles[number - 1];
    const Eigen::Vector3f offset_m = from_body_m - bundle.first_m;
    ++bundle.count;
    bundle.offsets_m += offset_m;
    bundle.squared_rises_m2 += offset_m.z() * offset_m.z();
  }
  gatherings_.reserve(gatherings_.size() + 4 * bundles.size());
  for (const Bundle& bundle : bundles) Spread(bundle, sensor.noise, sensor_m);
  return headroom;
}

// The paper's section III-B: each of nine cells gets the Gaussian's mean height over its centre,
// and a share that falls with the density there.
void Looks::Spread(const Bundle& bundle, const SensorNoise& noise,
                   const Eigen::Vector3f& sensor_m) {
  const Eigen::Vector3f mean_m = bundle.first_m + bundle.offsets_m / bundle.count;
  const float scatter_m2 =
      bundle.squared_rises_m2 - bundle.offsets_m.z() * bundle.offsets_m.z() / bundle.count;
  const Eigen::Vector3d from_sensor_m = (mean_m - sensor_m).cast<double>();
  const Eigen::Matrix3d of_sensor = BeamCovariance(from_sensor_m, noise);
  const Eigen::Matrix3d of_pose =
      FrameCovariance(mean_m.cast<double>(), scan_.T_map_body.covariance);
  Eigen::Matrix3d of_mounting = Eigen::Matrix3d::Zero();
  if (noise.mounting_m > 0 || noise.mounting_rad > 0) {
    of_mounting =
        FrameCovariance(from_sensor_m, DiagonalCovariance(noise.mounting_m, noise.mounting_m,
                                                          noise.mounting_rad, noise.mounting_rad));
  }
  const auto in_height = [](const Eigen::Matrix3d& covariance) {
    return static_cast<float>(covariance(2, 2) +
                              Square(kUsualSlope) * covariance.topLeftCorner<2, 2>().trace() / 2);
  };
  const float sensor_m2 = in_height(of_sensor);
  const float pose_m2 = in_height(of_pose);
  const float mounting_m2 = in_height(of_mounting);

  const Eigen::Matrix3d covariance = of_sensor + of_pose + of_mounting;
  const Eigen::Vector2d cell_m = cell_ * scan_.scale.cwiseInverse();
  const Eigen::Matrix2d across_cells2 =
      covariance.topLeftCorner<2, 2>().cwiseQuotient(cell_m * cell_m.transpose()) +
      Square(kFootprintCells) * Eigen::Matrix2d::Identity();
  const Eigen::Matrix2f sharpness = across_cells2.inverse().cast<float>();
  const Eigen::Vector2f rise_m =
      sharpness * covariance.topRightCorner<2, 1>().cwiseQuotient(cell_m).cast<float>();
  const Eigen::Vector2f from_centre =
      (InCells(mean_m) - Eigen::Vector2d(bundle.x + 0.5, bundle.y + 0.5)).cast<float>();

  ForEachCell({-1, -1, 3, 3}, [&](int dx, int dy) {
    const Eigen::Vector2f offset = from_centre - Eigen::Vector2f(dx, dy);
    const float one_share = std::exp(-offset.dot(sharpness * offset) / 2);
    if (one_share < kLeastShare) return;
    uint32_t& number = numbers_(bundle.x + dx, bundle.y + dy);
    if (number == 0) {
      gatherings_.push_back({bundle.x + dx, bundle.y + dy});
      number = gatherings_.size();
    }
    Gathering& cell = gatherings_[number - 1];
    const float share = one_share * bundle.count;
    const float height_m = mean_m.z() - rise_m.dot(offset);
    const float surprise_m = height_m - cell.height_m;
    cell.share += share;
    cell.height_m += surprise_m * share / cell.share;
    cell.relief_m2 += one_share * scatter_m2 + share * surprise_m * (height_m - cell.height_m);
    cell.offset_x += share * offset.x();
    cell.offset_y += share * offset.y();
    cell.sensor_m2 += share * sensor_m2;
    cell.pose_m2 += share * pose_m2;
    cell.mounting_m2 += share * mounting_m2;
  });
}

// More returns average the sensor's noise away, but not the pose's error.
Look Looks::LookOf(size_t index) const {
  const Gathering& cell = gatherings_[index];
  const float per_share = 1 / cell.share;
  const float return_m2 = per_share * cell.sensor_m2 +
                          static_cast<float>(Square(kRoughnessCells * cell_ / scan_.scale.x()));
  const float relief_m2 = std::max(per_share * cell.relief_m2, 0.0F);
  return {.height_m = static_cast<float>(scan_.T_map_body.pose.translation().z() + cell.height_m),
          .offset_x = per_share * cell.offset_x,
          .offset_y = per_share * cell.offset_y,
          .variance_m2 = per_share * (cell.pose_m2 + return_m2) + relief_m2,
          .spread_m2 = return_m2 * std::max(per_share - 1, 0.0F),
          .relief_m2 = relief_m2,
          .shared_sigma_m = std::sqrt(static_cast<float>(Square(scan_.shared_sigma_m)) +
                                      per_share * cell.mounting_m2),
          .seen_s = scan_.seen_s};
}

}  // namespace terrafix
