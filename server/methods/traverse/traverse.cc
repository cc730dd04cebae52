#include "methods/traverse/traverse.h"

#include <limits>

#include "base/status_macros.h"
#include "engine/estimation/locate.h"
#include "methods/traverse/adjustment.h"
#include "methods/traverse/hypotheses.h"
#include "methods/traverse/stop_answer.h"
#include "methods/traverse/walk.h"

namespace terrafix {
namespace {

// A third search is worth its time if the prediction is this much narrower than for the second.
constexpr double kNarrower = 0.7;

std::vector<Chain> ChainsOf(std::span<Stop> stops) {
  std::vector<Chain> chains;
  for (size_t first = 0, end = 1; end <= stops.size(); ++end) {
    if (end < stops.size() && stops[end].step) continue;
    chains.push_back(stops.subspan(first, end - first));
    first = end;
  }
  return chains;
}

}  // namespace

absl::Status Traverse::Add(const Scan& scan, const Prior& prior,
                           const std::optional<Odometry>& odometry) {
  Stop stop{UsableScan(scan, layer_.info()), prior, MotionBetween(last_odometry_, odometry)};
  stop.scan.times_s = std::vector<float>();
  TERRAFIX_ASSIGN_OR_RETURN(stop.observation, ObserveStop(layer_, stop.scan, prior, method_, {},
                                                          PriorSource::kUser, is_cancelled_));
  stop.alone = stop.observation.answer;
  stops_.push_back(std::move(stop));
  last_odometry_ = odometry;
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Answer>> Traverse::Solve() && {
  for (const Chain chain : ChainsOf(stops_)) TERRAFIX_RETURN_IF_ERROR(Settle(chain));
  for (Stop& stop : stops_) TERRAFIX_RETURN_IF_ERROR(FindPeaks(stop));
  TERRAFIX_ASSIGN_OR_RETURN(const auto adjusted, Adjust(stops_, layer_.info(), is_cancelled_));
  return AnswersOf(stops_, adjusted, layer_.info());
}

// Decides what to believe, searches again for the stops that this leaves open, and decides anew.
absl::Status Traverse::Settle(Chain chain) const {
  const LayerInfo& layer = layer_.info();
  for (const StopPlace& rival : RivalsThatLineUp(chain, layer)) {
    TERRAFIX_RETURN_IF_ERROR(ConfirmRival(chain[rival.stop], rival.estimate));
  }
  ChooseInliers(chain, layer);
  // The first walk finds the slips, so that the second one's predictions allow for them.
  TERRAFIX_RETURN_IF_ERROR(WalkBothWays(chain, layer));
  const bool has_fix =
      std::ranges::any_of(chain, [](const Stop& stop) { return stop.trust.is_inlier; });
  TERRAFIX_RETURN_IF_ERROR(WalkBothWays(chain, layer, [&](Stop& stop, const auto& near) {
    return SearchAgain(stop, near,
                       has_fix ? PriorSource::kAFixAndOdometry : PriorSource::kOtherStops);
  }));
  ChooseInliers(chain, layer);
  return WalkBothWays(chain, layer);
}

// Anything short of a fix would lean on the rival's own position, and is not kept.
absl::Status Traverse::ConfirmRival(Stop& stop, const PoseEstimate& rival) const {
  TERRAFIX_ASSIGN_OR_RETURN(Observation observation,
                            ObserveStop(layer_, stop.scan, PriorFrom(rival), method_, stop.alone,
                                        PriorSource::kOtherStops, is_cancelled_));
  if (!observation.is_fix()) return absl::OkStatus();
  stop.observation = std::move(observation);
  stop.searched_sigma_m = std::numeric_limits<double>::infinity();
  return absl::OkStatus();
}

absl::Status Traverse::SearchAgain(Stop& stop, const PoseEstimate& prediction,
                                   PriorSource source) const {
  const double sigma_m = LargestHorizontalSigma(prediction.covariance);
  if (stop.alone.reason == Reason::kTooLittleInScan || !prediction.covariance.allFinite() ||
      (stop.searched_sigma_m && sigma_m >= kNarrower * *stop.searched_sigma_m))
    return absl::OkStatus();
  TERRAFIX_ASSIGN_OR_RETURN(
      stop.observation, ObserveStop(layer_, stop.scan, PriorFrom(prediction), method_, stop.alone,
                                    source, is_cancelled_));
  stop.searched_sigma_m = sigma_m;
  stop.trust.is_inlier = stop.observation.is_fix();
  return absl::OkStatus();
}

absl::Status Traverse::FindPeaks(Stop& stop) const {
  if (method_ != SearchMethod::kDarces || !stop.trust.is_inlier) return absl::OkStatus();
  if (is_cancelled_()) return absl::CancelledError("the traverse was stopped");
  TERRAFIX_ASSIGN_OR_RETURN(stop.peaks,
                            MatchPeaks(layer_, stop.scan, stop.observation.by_scan.pose));
  return absl::OkStatus();
}

}  // namespace terrafix
