#include "engine/registration/measurement.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace terrafix {
namespace {

// Matrices in this file are in balanced units: see Alignment::Balance.

// In units of the resolution: about the size of the errors to be described.
constexpr double kSlidingStep = 0.35;
constexpr double kSettlingStep = 0.12;
constexpr double kLeastSigma = 0.005;

// Six parameters were fitted to twelve sectors, which halves the scatter that is left.
constexpr double kScatterCorrection = 2.0;

// Of the shares tried, this one foretold the errors best on sparse and changed surveys.
constexpr double kPooledShare = 0.75;

// Three settling axes, then three slides along which the scan keeps to the ground, as columns.
std::optional<Matrix6d> GroundFollowingAxes(const Alignment& alignment) {
  const Vector6d balance = alignment.Balance();
  const Matrix6d stiffness =
      balance.asDiagonal() * alignment.Linearize().gauss_newton_matrix * balance.asDiagonal();
  const Eigen::LLT<Eigen::Matrix3d> settling(stiffness(kSettlingAxes, kSettlingAxes));
  if (settling.info() != Eigen::Success) return std::nullopt;
  const Eigen::Matrix3d follow =
      -settling.solve(Eigen::Matrix3d(stiffness(kSettlingAxes, kSlidingAxes)));
  Matrix6d axes = Matrix6d::Zero();
  for (int k = 0; k < 3; ++k) {
    axes(kSettlingAxes[k], k) = 1;
    axes(kSlidingAxes[k], 3 + k) = 1;
    axes.col(3 + k)(kSettlingAxes) = follow.col(k);
  }
  return axes;
}

// The curvature of the cost along the axes. The Gauss-Newton matrix holds the matches fixed, so it
// finds stiffness in flat ground and in foliage where there is none. Differences of the gradient,
// with fresh matches, do not.
Matrix6d TrueCurvature(Alignment& alignment, const Pose& pose, const Matrix6d& axes) {
  const Matrix6d changes = alignment.Balance().asDiagonal() * axes;
  const auto gradient_at = [&](const Vector6d& change) -> Vector6d {
    alignment.Place(Retract(pose, change));
    return changes.transpose() * alignment.Gradient();
  };
  Matrix6d curvature;
  for (int k = 0; k < 6; ++k) {
    const double step_m = (k < 3 ? kSettlingStep : kSlidingStep) * alignment.resolution_m();
    const Vector6d change = step_m * changes.col(k);
    curvature.col(k) = (gradient_at(change) - gradient_at(-change)) / (2 * step_m);
  }
  // A settling step is too short to change many matches, so the long steps give the mixed terms.
  curvature.bottomLeftCorner<3, 3>() = curvature.topRightCorner<3, 3>().transpose();
  return (curvature + curvature.transpose()) / 2;
}

// The covariance of the gradient, from how the sectors disagree.
Matrix6d GradientScatter(const Alignment& alignment) {
  Matrix6d scatter = Matrix6d::Zero();
  for (size_t sector = 0; sector < ScanPoints::kSectors; ++sector) {
    const Vector6d gradient = alignment.Balance().cwiseProduct(alignment.GradientOfSector(sector));
    scatter += gradient * gradient.transpose();
  }
  return kScatterCorrection * scatter;
}

// Few sectors bear on any one slide, so its variance is itself very noisy. If all errors were
// alike, each variance would be the same multiple of its compliance. This draws them toward that. A
// free slide has no compliance.
void ShrinkSlides(const Eigen::Vector3d& compliances, Matrix6d& covariance) {
  double multiples = 0;
  int constrained = 0;
  for (int k = 0; k < 3; ++k) {
    if (compliances[k] == 0) continue;
    multiples += covariance(3 + k, 3 + k) / compliances[k];
    ++constrained;
  }
  if (constrained == 0) return;
  covariance.bottomRows<3>() *= std::sqrt(1 - kPooledShare);
  covariance.rightCols<3>() *= std::sqrt(1 - kPooledShare);
  covariance.diagonal().tail<3>() += kPooledShare * multiples / constrained * compliances;
}

std::vector<float> AgreementsUpTo(float best, const Alignment& alignment) {
  std::vector<float> agreements = alignment.Agreements();
  // In this order, a NaN stays one.
  for (float& agreement : agreements) agreement = std::min(agreement, best);
  return agreements;
}

// By how much the scan fits worse after the change, on the side where it fits better.
double ZScoreOverBothSides(Alignment& alignment, const Pose& pose, const Probe& probe,
                           std::span<const float> agreements, const Vector6d& change) {
  double least = std::numeric_limits<double>::max();
  for (const double side : {-1, 1}) {
    alignment.Place(Retract(pose, side * change));
    least = std::min(least, FitZScore(alignment.points().patches(), agreements,
                                      AgreementsUpTo(probe.best_agreement, alignment)));
  }
  return least;
}

}  // namespace

double FitZScore(const Patches& patches, std::span<const float> agreements,
                 std::span<const float> other_agreements) {
  Eigen::VectorXf votes = Eigen::VectorXf::Zero(static_cast<Eigen::Index>(patches.sizes.size()));
  for (size_t i = 0; i < agreements.size(); ++i) {
    const float difference = agreements[i] - other_agreements[i];
    votes[patches.of_point[i]] += std::isnan(difference) ? 0 : difference;
  }
  votes.array() /= votes.array().abs().max(std::numeric_limits<float>::min()).sqrt();
  // Differences that are all minute are no evidence, however well they agree in sign.
  constexpr double kLeastSpread = 0.1;
  return votes.sum() / std::hypot(votes.norm(), kLeastSpread);
}

bool IsOnSlopeOf(Alignment& alignment, const Pose& best, const Pose& pose, double reach_m) {
  if (DisplacementBetween(best, pose, alignment.points().radius_m()) > reach_m) return false;
  const auto agreements_at = [&](const Pose& at) {
    alignment.Place(at);
    return alignment.Agreements();
  };
  const Pose halfway = Retract(best, ChangeBetween(best, pose) / 2);
  return FitZScore(alignment.points().patches(), agreements_at(halfway), agreements_at(pose)) > 0;
}

std::optional<Measurement> Measure(Alignment& alignment, const Pose& pose, const Probe& probe) {
  const Vector6d balance = alignment.Balance();
  alignment.Place(pose);
  const std::vector<float> agreements = AgreementsUpTo(probe.best_agreement, alignment);
  const Matrix6d scatter = GradientScatter(alignment);
  std::optional<Matrix6d> axes = GroundFollowingAxes(alignment);
  if (!axes) return std::nullopt;
  const Matrix6d curvature = TrueCurvature(alignment, pose, *axes);

  // Turn the axes until the curvature is diagonal: the weakest slide is then one of them.
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> settling(curvature.topLeftCorner<3, 3>());
  if (!(settling.eigenvalues().minCoeff() > 0)) return std::nullopt;
  const Eigen::Matrix3d follow =
      -curvature.topLeftCorner<3, 3>().inverse() * curvature.topRightCorner<3, 3>();
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> sliding(
      curvature.bottomRightCorner<3, 3>() + curvature.bottomLeftCorner<3, 3>() * follow);
  Matrix6d turn;
  turn << settling.eigenvectors(), follow * sliding.eigenvectors(), Eigen::Matrix3d::Zero(),
      sliding.eigenvectors();
  *axes *= turn;
  Vector6d stiffnesses;
  stiffnesses << settling.eigenvalues(), sliding.eigenvalues();

  Measurement measurement{.belief = {.pose = pose},
                          .weakest_slide = balance.cwiseProduct(axes->col(3))};
  Vector6d compliances = stiffnesses.cwiseInverse();
  Vector6d is_constrained = Vector6d::Ones();
  for (int k = 3; k < 6; ++k) {
    if (k > 3 && probe.trusts_stiffer_slides && measurement.free_count == 0) break;
    const auto z_score_at = [&](double distance_m) {
      return ZScoreOverBothSides(alignment, pose, probe, agreements,
                                 distance_m * balance.cwiseProduct(axes->col(k)));
    };
    if (stiffnesses[k] > 0 && z_score_at(probe.distance_m) > probe.least_z_score) {
      // The weakest slide comes first.
      if (k == 3 && probe.near_distance_m > 0)
        measurement.near_z_score = z_score_at(probe.near_distance_m);
      continue;
    }
    compliances[k] = is_constrained[k] = 0;
    ++measurement.free_count;
  }

  // The sandwich inv(A) B inv(A) along the constrained axes. No scan is ever exact.
  Matrix6d covariance =
      compliances.asDiagonal() * axes->transpose() * scatter * *axes * compliances.asDiagonal();
  ShrinkSlides(compliances.tail<3>(), covariance);
  covariance.diagonal().array() += Square(kLeastSigma * alignment.resolution_m());
  const Matrix6d to_constrained =
      is_constrained.asDiagonal() * (balance.asDiagonal() * *axes).inverse();
  measurement.belief.information =
      to_constrained.transpose() * covariance.inverse() * to_constrained;
  return measurement;
}

std::optional<double> ProbeAgain(Alignment& alignment, const Pose& pose, const Probe& probe,
                                 const Vector6d& slide) {
  alignment.Place(pose);
  const std::vector<float> agreements = AgreementsUpTo(probe.best_agreement, alignment);
  const auto z_score_at = [&](double distance_m) {
    return ZScoreOverBothSides(alignment, pose, probe, agreements, distance_m * slide);
  };
  // A dip that shows even at the near distance needs no wider probe.
  const double near_z_score = z_score_at(probe.near_distance_m);
  if (near_z_score > probe.least_z_score || z_score_at(probe.distance_m) > probe.least_z_score)
    return near_z_score;
  return std::nullopt;
}

}  // namespace terrafix
