#include "methods/traverse/traverse.h"

#include "base/status_macros.h"
#include "engine/estimation/locate.h"
#include "methods/traverse/adjustment.h"
#include "methods/traverse/inliers.h"
#include "methods/traverse/stop_answer.h"
#include "methods/traverse/walk.h"

namespace terrafix {
namespace {

// The time from one stop to the next is not known, and may be long.
constexpr double kBetweenStopsS = 1e4;

// The same drive with time running the other way, and the odometry's variances still growing.
TrackInput Reversed(TrackInput input, const std::optional<Odometry>& last) {
  input.scan.stamp_s = -input.scan.stamp_s;
  for (float& time_s : input.scan.times_s) time_s = -time_s;
  if (input.odometry && last) {
    input.odometry->shift_variance_m2 = last->shift_variance_m2 - input.odometry->shift_variance_m2;
    input.odometry->turn_variance_rad2 =
        last->turn_variance_rad2 - input.odometry->turn_variance_rad2;
  }
  return input;
}

// Whether the first answer says more than the second.
bool IsSurer(const Answer& a, const Answer& b) {
  return std::pair(a.status, a.wrong_place_chance) < std::pair(b.status, b.wrong_place_chance);
}

void Keep(Answer answer, const Tracker& tracker, Stop& stop) {
  stop.fit = answer.estimate ? tracker.last_fit() : std::nullopt;
  stop.answer = std::move(answer);
}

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
                           const std::optional<Odometry>& odometry, bool is_stamp_assumed) {
  Stop stop{.input = {UsableScan(scan, layers_), prior, odometry}};
  const double gap_s = scan.stamp_s - std::exchange(sent_stamp_s_, scan.stamp_s);
  if (!stop.has_times()) stop.input.scan.stamp_s = 0;
  if (!stops_.empty()) {
    const TrackInput& last = stops_.back().input;
    stop.step = MotionBetween(last.odometry, odometry);
    const bool is_drive =
        stop.has_times() && gap_s > 0 &&
        (!stop.step || stop.step->T_before_after.translation().norm() < kFastestMPerS * gap_s);
    stop.input.scan.stamp_s = last.scan.stamp_s + (is_drive ? gap_s : kBetweenStopsS);
  }
  stop.input.is_stamp_assumed = is_stamp_assumed && stop.has_times();
  TERRAFIX_ASSIGN_OR_RETURN(Answer answer, Track(forward_, stop.input));
  Keep(std::move(answer), forward_, stop);
  stops_.push_back(std::move(stop));
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Answer>> Traverse::Solve() && {
  TERRAFIX_RETURN_IF_ERROR(TrackBackward());
  // Each layer has a shift of its own, so the stops on either side of a seam are adjusted apart.
  std::vector<Answer> answers;
  for (auto first = stops_.begin(); first != stops_.end();) {
    const auto fitted =
        std::find_if(first, stops_.end(), [](const Stop& stop) { return stop.fit.has_value(); });
    const size_t layer = (fitted == stops_.end() ? first : fitted)->answer.layer;
    const auto end = std::find_if(first, stops_.end(), [&](const Stop& stop) {
      return stop.fit && stop.answer.layer != layer;
    });
    first->step.reset();
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Answer> part,
                              SolveOn(layers_[layer], {first, end}));
    answers.insert(answers.end(), part.begin(), part.end());
    first = end;
  }
  return answers;
}

absl::StatusOr<std::vector<Answer>> Traverse::SolveOn(const Layer& layer,
                                                      std::span<Stop> stops) const {
  for (const Chain chain : ChainsOf(stops)) {
    ChooseInliers(chain, layer.info());
    WalkBothWays(chain, layer.info());
  }
  for (Stop& stop : stops) TERRAFIX_RETURN_IF_ERROR(FindPeaks(layer, stop));
  TERRAFIX_ASSIGN_OR_RETURN(const auto adjusted, Adjust(stops, layer.info(), is_cancelled_));
  return AnswersOf(stops, adjusted, layer.info());
}

// The only error is CANCELLED.
absl::StatusOr<Answer> Traverse::Track(Tracker& tracker, const TrackInput& input) const {
  if (is_cancelled_()) return absl::CancelledError("the traverse was stopped");
  absl::StatusOr<Answer> answer = tracker.Update(input, is_cancelled_);
  if (answer.ok() || absl::IsCancelled(answer.status())) return answer;
  return NoFix(Reason::kMapUnreadable, std::string(answer.status().message()));
}

// From each stop that has a pose, back over the less sure ones before it.
absl::Status Traverse::TrackBackward() {
  std::optional<Tracker> backward;
  std::optional<Odometry> last;
  for (size_t i = stops_.size(); i-- > 1;) {
    const Stop& later = stops_[i];
    Stop& stop = stops_[i - 1];
    if (stop.is_fix() || (!later.step && !stop.has_times())) {
      backward.reset();
      continue;
    }
    if (!backward && later.answer.estimate && IsSurer(later.answer, stop.answer)) {
      last = later.input.odometry;
      const TrackInput start = Reversed(later.input, last);
      backward.emplace(layers_, TrackMethods{.proposers = ProposersFor(method_)},
                       ResumePoint{start.scan.stamp_s, *later.answer.estimate, start.odometry,
                                   later.answer.wrong_place_chance});
    }
    if (!backward) continue;
    TERRAFIX_ASSIGN_OR_RETURN(Answer answer, Track(*backward, Reversed(stop.input, last)));
    if (!IsSurer(answer, stop.answer)) continue;
    answer.warnings = std::move(stop.answer.warnings);
    Keep(std::move(answer), *backward, stop);
  }
  return absl::OkStatus();
}

absl::Status Traverse::FindPeaks(const Layer& layer, Stop& stop) const {
  if (method_ != SearchMethod::kDarces || layer.info().has_cover || !stop.trust.is_inlier ||
      !stop.fit)
    return absl::OkStatus();
  if (is_cancelled_()) return absl::CancelledError("the traverse was stopped");
  TERRAFIX_ASSIGN_OR_RETURN(stop.peaks, MatchPeaks(layer, stop.input.scan, stop.fit->belief.pose));
  return absl::OkStatus();
}

}  // namespace terrafix
