#include "methods/traverse/stop_answer.h"

#include <absl/strings/str_format.h>

#include <Eigen/Eigenvalues>

#include "engine/estimation/decision_constants.h"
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
  Answer answer = stop.observation.answer;
  if (answer.estimate || (stop.searched_sigma_m && stop.observation.contradicts_prior)) {
    answer.reason = Reason::kPriorDisagrees;
    answer.explanation = "the scan does not fit where the other stops put it";
    if (answer.estimate && answer.diagnostics)
      answer.rivals = {{answer.estimate->pose, answer.diagnostics->score}};
  }
  answer.status = FixStatus::kNoFix;
  answer.estimate.reset();
  return answer;
}

// A fix stays one unless the other stops have cast doubt on it, or its peaks are too vague.
Answer Placed(const Stop& stop, const PoseEstimate& adjusted, const LayerInfo& layer) {
  Answer answer = stop.observation.answer;
  const auto demote = [&](Reason reason, std::string explanation) {
    answer.status = FixStatus::kPartial;
    answer.reason = reason;
    answer.explanation = std::move(explanation);
  };
  const bool is_tight = IsTightEnoughToFix(layer, adjusted.covariance);
  const Pose& matched = stop.observation.by_scan.pose;
  const double moved_m = (adjusted.pose.translation() - matched.translation()).norm();
  if (stop.observation.is_partial()) {
    demote(Reason::kFeatureless,
           "the map pins down only part of the pose, and the rest comes from priors and odometry");
  } else if (moved_m > layer.fix_tolerance_m / 2 ||
             (stop.trust.observation.is_granted() && !is_tight)) {
    demote(Reason::kPriorDisagrees,
           absl::StrFormat("the map and the odometry disagree by %.1f m, and either may be right",
                           std::max(moved_m, stop.trust.observation.shift_m)));
    if (answer.diagnostics) answer.rivals = {{matched, answer.diagnostics->score}};
  } else if (!stop.peaks.empty() && !is_tight) {
    demote(Reason::kFeatureless,
           absl::StrFormat("its %d peaks pin down the pose only to %.1f m and %.1f degrees",
                           stop.peaks.size(), LargestHorizontalSigma(adjusted.covariance),
                           Degrees(std::sqrt(adjusted.covariance.diagonal().tail<3>().sum()))));
  }
  return answer;
}

Answer AnswerOf(const Stop& stop, const std::optional<PoseEstimate>& adjusted,
                const LayerInfo& layer, double longest_radius_m, double chance_of_carried) {
  if (!adjusted || !IsPinnedDown(adjusted->covariance)) {
    Answer answer = stop.has_map_term()
                        ? NoFix(Reason::kFeatureless, "the map leaves part of the pose open")
                        : Unplaced(stop);
    answer.explanation += "; the other stops do not settle it";
    return answer;
  }
  Answer answer = stop.has_map_term() ? Placed(stop, *adjusted, layer) : Unplaced(stop);
  if (answer.status == FixStatus::kNoFix) {
    answer.status = FixStatus::kCoasting;
    answer.wrong_place_chance = chance_of_carried;
    answer.explanation = "carried by odometry: " + answer.explanation;
  }
  // Neighbours share the map's local error, and all stops its shift, so neither averages away.
  Matrix6d floor = stop.has_map_term() ? stop.observation.local_map_error
                                       : LocalMapErrorOf(layer, longest_radius_m);
  if (stop.has_map_term() && !stop.observation.is_partial()) {
    // Where the adjustment and the stop's own match differ, either may be right.
    const Belief& by_scan = stop.observation.by_scan;
    floor.diagonal() += ChangeBetween(by_scan.pose, adjusted->pose).cwiseAbs2();
    // Peaks share their errors too. They know no more than all the scan's points.
    if (!stop.peaks.empty()) floor.diagonal() += CovarianceOf(by_scan).diagonal();
  }
  answer.estimate = {adjusted->pose, AtLeast(adjusted->covariance, floor) + StatedShiftOf(layer)};
  return answer;
}

}  // namespace

std::vector<Answer> AnswersOf(std::span<const Stop> stops,
                              std::span<const std::optional<PoseEstimate>> adjusted,
                              const LayerInfo& layer) {
  double longest_radius_m = layer.resolution_m;
  // A stop that is carried is as doubtful as any of the fixes that may carry it, or as a prior.
  std::optional<double> chance;
  for (const Stop& stop : stops) {
    if (stop.trust.is_inlier)
      chance = std::max(chance.value_or(0), stop.observation.answer.wrong_place_chance);
    longest_radius_m = std::max(longest_radius_m, stop.observation.scan_radius_m);
  }
  std::vector<Answer> answers;
  answers.reserve(stops.size());
  for (size_t i = 0; i < stops.size(); ++i) {
    answers.push_back(AnswerOf(stops[i], adjusted[i], layer, longest_radius_m,
                               chance.value_or(kDecision.wrong_prior_chance)));
  }
  return answers;
}

}  // namespace terrafix
