#include "support/integrity/outcome.h"

#include <Eigen/Cholesky>
#include <cmath>

namespace terrafix::integrity {
namespace {

constexpr double kFixToleranceRad = Radians(5);
// A place that was refused has no covariance, so only one this far off is another place altogether.
constexpr double kOtherPlaceTolerances = 3;
constexpr double kOtherPlaceRad = Radians(10);
// The 95% points of chi-squared.
constexpr double kChiSquared2 = 5.991;
constexpr double kChiSquared6 = 12.592;

// This and the tests below are written so that a NaN counts against the answer.
bool IsWithin(const Vector6d& error, double distance_m, double angle_rad) {
  return error.head<2>().norm() <= distance_m && std::abs(error.z()) <= distance_m &&
         error.tail<3>().norm() <= angle_rad;
}

void GradePose(const PoseEstimate& estimate, const Pose& truth, double tolerance_m,
               Outcome& outcome) {
  const Vector6d error = ChangeBetween(truth, estimate.pose);
  const Matrix6d& covariance = estimate.covariance;
  const double horizontal2 =
      error.head<2>().dot(covariance.topLeftCorner<2, 2>().inverse() * error.head<2>());
  const bool is_covered_by_axis =
      (error.array().square() <= Square(5) * covariance.diagonal().array()).all();
  const bool is_covered = is_covered_by_axis && horizontal2 <= Square(5);
  const bool is_close = IsWithin(error, tolerance_m, kFixToleranceRad);
  outcome.error = error;
  outcome.is_wrong_fix = outcome.is_fix && !is_close;
  outcome.is_beyond_five_sigmas = !is_covered;
  outcome.is_misleading = !outcome.is_fix && !is_close && !is_covered_by_axis;
  outcome.is_in_ellipse = horizontal2 <= kChiSquared2;
  outcome.is_in_ellipsoid = error.dot(covariance.ldlt().solve(error)) <= kChiSquared6;
  outcome.is_wrong_place = !is_close && !is_covered;
}

}  // namespace

Outcome OutcomeOf(const Answer& answer, const std::optional<Pose>& truth, double fix_tolerance_m) {
  Outcome outcome{.is_fix = answer.status == FixStatus::kFix,
                  .has_pose = answer.estimate.has_value()};
  if (!answer.estimate && !answer.diagnostics) return outcome;
  outcome.claimed_chance =
      answer.estimate ? answer.wrong_place_chance : answer.diagnostics->wrong_place_chance;
  if (!truth) {
    outcome.is_wrong_fix = outcome.is_fix;
    outcome.is_beyond_five_sigmas = outcome.has_pose;
    outcome.is_misleading = outcome.has_pose && !outcome.is_fix;
    outcome.is_wrong_place = true;
  } else if (answer.estimate) {
    GradePose(*answer.estimate, *truth, fix_tolerance_m, outcome);
  } else {
    outcome.error = ChangeBetween(*truth, answer.diagnostics->T_site_body);
    outcome.is_wrong_place =
        !IsWithin(*outcome.error, kOtherPlaceTolerances * fix_tolerance_m, kOtherPlaceRad);
  }
  return outcome;
}

}  // namespace terrafix::integrity
