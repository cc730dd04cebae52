#include "methods/darces/screening.h"

#include <Eigen/LU>

#include "methods/darces/fitness.h"

namespace terrafix::darces {
namespace {

// The paper's threshold for every test.
constexpr double kTestSigmas = 3;

Eigen::Vector3d CentroidOf(const Triple& triple) {
  return (triple[0]->position_m + triple[1]->position_m + triple[2]->position_m) / 3;
}

// The least-squares shift and turn about the vertical.
Hypothesis Align(const Triple& seen, const Triple& mapped) {
  const Eigen::Vector3d seen_centre_m = CentroidOf(seen);
  const Eigen::Vector3d mapped_centre_m = CentroidOf(mapped);
  Eigen::Vector2d turn = Eigen::Vector2d::Zero();
  for (size_t i = 0; i < seen.size(); ++i) {
    const Eigen::Vector2d from = (seen[i]->position_m - seen_centre_m).head<2>();
    const Eigen::Vector2d to = (mapped[i]->position_m - mapped_centre_m).head<2>();
    turn += Eigen::Vector2d(from.dot(to), from.x() * to.y() - from.y() * to.x());
  }
  Hypothesis hypothesis{.position_m = mapped_centre_m.head<2>(),
                        .heading = turn.normalized(),
                        .lift = {mapped_centre_m.z() - seen_centre_m.z()}};
  hypothesis.position_m = hypothesis.InSite(-seen_centre_m.head<2>());
  return hypothesis;
}

}  // namespace

Screening::Screening(const LevelledScan& scan, const Region& region, const LayerInfo& layer)
    : region_(region),
      compass_(std::cos(region.yaw_rad), std::sin(region.yaw_rad)),
      cell_m_(layer.grid.cell_m),
      noise_m_(layer.noise_m()),
      tilt_variance_(Square(scan.tilt.sigma_rad)),
      foot_m_(scan.terrain_m.back().cast<double>()) {}

std::optional<Hypothesis> Screening::Screen(const Triple& seen, const Triple& mapped,
                                            const HeightGrid& window) const {
  if (!IsTiltPlausible(seen, mapped)) return std::nullopt;
  Hypothesis hypothesis = Align(seen, mapped);
  if (region_.area_m.contains(hypothesis.position_m) && StandsOnGround(seen, hypothesis, window) &&
      IsHeadingPlausible(seen, hypothesis)) {
    return hypothesis;
  }
  return std::nullopt;
}

// Roll and pitch show in how much more two of the peaks have to be lifted than the first.
bool Screening::IsTiltPlausible(const Triple& seen, const Triple& mapped) const {
  Eigen::Vector2d lifts_m;
  Eigen::Matrix2d sides_m;
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Constant(HeightVarianceOfMatch(*seen[0]));
  for (int i = 0; i < 2; ++i) {
    const Eigen::Vector3d side_m = seen[i + 1]->position_m - seen[0]->position_m;
    lifts_m[i] = mapped[i + 1]->position_m.z() - mapped[0]->position_m.z() - side_m.z();
    sides_m.col(i) = side_m.head<2>();
    covariance(i, i) += HeightVarianceOfMatch(*seen[i + 1]);
  }
  covariance += tilt_variance_ * sides_m.transpose() * sides_m;
  return lifts_m.dot(covariance.inverse() * lifts_m) <= Square(kTestSigmas);
}

bool Screening::IsHeadingPlausible(const Triple& seen, const Hypothesis& hypothesis) const {
  const double length_m = (seen[1]->position_m - seen[0]->position_m).head<2>().norm();
  const double reach_rad = region_.yaw_reach_rad + kMatchCells * cell_m_ / length_m;
  return reach_rad >= std::numbers::pi || hypothesis.heading.dot(compass_) >= std::cos(reach_rad);
}

// False too where the map has no ground under the vehicle.
bool Screening::StandsOnGround(const Triple& seen, const Hypothesis& hypothesis,
                               const HeightGrid& window) const {
  const double deviation_m =
      hypothesis.lift.height_m + foot_m_.z() -
      HeightAt(window, InWindow(window, hypothesis.InSite(foot_m_.head<2>())));
  double variance_m2 =
      Square(noise_m_) + tilt_variance_ * (CentroidOf(seen) - foot_m_).head<2>().squaredNorm();
  for (const Peak* peak : seen) variance_m2 += HeightVarianceOfMatch(*peak) / Square(3);
  return Square(deviation_m) <= Square(kTestSigmas) * variance_m2;
}

}  // namespace terrafix::darces
