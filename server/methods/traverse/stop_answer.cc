#include "methods/traverse/stop_answer.h"

#include <absl/strings/str_format.h>

#include <Eigen/Eigenvalues>

#include "engine/estimation/decide.h"
#include "engine/estimation/map_error.h"
#include "engine/estimation/solution.h"

namespace terrafix {
namespace {

// A pose with less of a position than this is none.
constexpr double kWidestSigmaM = 1000;

bool IsPinnedDown(const Matrix6d& covariance) {
  return covariance.allFinite() &&
         covariance.diagonal().head<3>().maxCoeff() <= Square(kWidestSigmaM) &&
         covariance.diagonal().tail<3>().maxCoeff() <= Square(kWidestYawSigmaRad);
}

// The covariance, raised to a diagonal floor along every direction in which it is below that.
Matrix6d AtLeast(const Matrix6d& covariance, const Matrix6d& floor) {
  const Vector6d sigmas = floor.diagonal().cwiseSqrt();
  const Eigen::SelfAdjointEigenSolver<Matrix6d> solver(
      covariance.cwiseQuotient(sigmas * sigmas.transpose()));
  const Matrix6d axes = sigmas.asDiagonal() * solver.eigenvectors();
  return axes * solver.eigenvalues().cwiseMax(1).asDiagonal() * axes.transpose();
}

// Why a stop has no term of the map.
Answer Unplaced(const Stop& stop) {
  Answer answer = stop.answer;
  if (stop.fit) {
    answer.reason = Reason::kPriorDisagrees;
    answer.explanation = "the scan does not fit where the other stops put it";
    if (answer.diagnostics) answer.rivals = {{stop.fit->belief.pose, answer.diagnostics->score}};
  }
  answer.status = FixStatus::kNoFix;
  return answer;
}

// A stop that fits the map, as the tracker's last scan does.
Standing Fitted(const Stop& stop, const MapFit& fit, const PoseEstimate& adjusted, double chance,
                const LayerInfo& layer) {
  // Neighbours share the map's local error, so it does not average away.
  Matrix6d floor = fit.map_error;
  const Vector6d moved =
      fit.is_tight ? ChangeBetween(fit.belief.pose, adjusted.pose) : Vector6d::Zero();
  // Where the adjustment and a tight fit differ, either may be right.
  floor.diagonal() += moved.cwiseAbs2();
  // Peaks share their errors too. They know no more than all the scan's points.
  if (!stop.peaks.empty()) floor.diagonal() += CovarianceOf(fit.belief).diagonal();

  const bool agrees = moved.head<3>().norm() <= layer.fix_tolerance_m / 2;
  const bool is_undisputed_fix =
      stop.is_fix() && stop.peaks.empty() && !stop.trust.observation.is_granted();
  const bool is_tight =
      IsTightWithMapError(layer, AtLeast(adjusted.covariance, fit.map_error), fit.map_error);
  Standing standing{.alone = stop.answer,
                    .estimate = PoseEstimate{adjusted.pose, AtLeast(adjusted.covariance, floor)},
                    .wrong_place_chance = std::min(chance, stop.answer.wrong_place_chance),
                    .fits_map = true,
                    .is_tight = (fit.pins_all || stop.is_fix() || chance < 1) && agrees &&
                                (is_undisputed_fix || is_tight)};
  if (!standing.is_tight && (!agrees || stop.trust.observation.is_granted())) {
    Answer& answer = standing.alone;
    answer.status = FixStatus::kPartial;
    answer.reason = Reason::kPriorDisagrees;
    answer.explanation =
        absl::StrFormat("the map and the odometry disagree by %.1f m, and either may be right",
                        std::max(moved.head<3>().norm(), stop.trust.observation.shift_m));
    if (answer.diagnostics) answer.rivals = {{fit.belief.pose, answer.diagnostics->score}};
  }
  return standing;
}

// For each stop, the doubt of the inliers on both sides, if unbroken odometry ties it to them. It
// would take two slips that cancel to have it elsewhere.
std::vector<double> ChancesBetweenInliers(std::span<const Stop> stops) {
  std::vector<double> chances(stops.size(), 1);
  size_t last = stops.size();  // none
  for (size_t i = 0; i < stops.size(); ++i) {
    if (!stops[i].step || stops[i].trust.step.is_granted()) last = stops.size();
    if (!stops[i].trust.is_inlier) continue;
    for (size_t k = last + 1; k < i; ++k) {
      chances[k] =
          std::max(stops[last].answer.wrong_place_chance, stops[i].answer.wrong_place_chance);
    }
    last = i;
  }
  return chances;
}

}  // namespace

std::vector<Answer> AnswersOf(std::span<const Stop> stops,
                              std::span<const std::optional<PoseEstimate>> adjusted,
                              const LayerInfo& layer) {
  double longest_radius_m = layer.resolution_m;
  for (const Stop& stop : stops)
    longest_radius_m = std::max(longest_radius_m, stop.fit ? stop.fit->scan_radius_m : 0);
  const std::vector<double> chances = ChancesBetweenInliers(stops);

  std::vector<Answer> answers;
  answers.reserve(stops.size());
  for (size_t i = 0; i < stops.size(); ++i) {
    const Stop& stop = stops[i];
    const std::optional<PoseEstimate>& estimate = adjusted[i];
    // With no odometry, or no fix to lean on, the adjustment knows less than the tracker. So it
    // does of a sweep that has a fix, since it knows no velocity and cannot tell when wheels spin.
    const bool is_tied = stop.step || (i + 1 < stops.size() && stops[i + 1].step);
    if (!is_tied || (stop.has_times() && stop.is_fix()) || !estimate ||
        !IsPinnedDown(estimate->covariance) || (!stop.is_sure() && !stop.trust.is_tied_to_inlier)) {
      answers.push_back(stop.answer);
      continue;
    }
    Standing standing;
    if (stop.fit && stop.has_map_term()) {
      standing = Fitted(stop, *stop.fit, *estimate, chances[i], layer);
    } else {
      const double chance = std::min({chances[i], kDecision.wrong_prior_chance,
                                      stop.fit ? 1 : stop.answer.wrong_place_chance});
      standing = {Unplaced(stop),
                  PoseEstimate{estimate->pose, AtLeast(estimate->covariance,
                                                       LocalMapErrorOf(layer, longest_radius_m))},
                  chance};
      standing.alone.explanation = "carried by odometry: " + standing.alone.explanation;
    }
    if (standing.estimate) standing.estimate->covariance += StatedShiftOf(layer);
    answers.push_back(DecideOnStream(std::move(standing)));
  }
  for (Answer& answer : answers) answer.velocity.reset();
  return answers;
}

}  // namespace terrafix
