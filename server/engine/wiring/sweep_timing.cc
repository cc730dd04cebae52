#include "engine/wiring/sweep_timing.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/odometry/deskew.h"
#include "engine/registration/refine.h"

namespace terrafix {
namespace {

// A stamp is that of its sweep's start or end, and either is this far from the middle.
constexpr double kStampErrorS = kUsualSweepS / 2;
// Where one side of a bent sweep outweighs the other, the pose is off by about this share of the
// way that the rim turns through.
constexpr double kBendShare = 0.25;
// Sweeps do not overlap, beyond the jitter of their stamps.
constexpr double kLongestSweepInGaps = 1.5;
// Steps over longer gaps do not tell the velocity within a sweep.
constexpr double kLongestTellingGapS = 0.6;

// A trial tells something once the ends of a sweep are this many resolutions apart.
constexpr double kTellingSkew = 0.6;
constexpr size_t kPointsToTry = 1500;
// As in a search, the likelihood is the misfit to the power of minus the looks. Successive scans
// share their ground, so each has a third of a search's.
constexpr double kLooksPerTrial = 24;
// A reading wins by odds of a thousand to one. If none has after some trials, the next ones wait
// for a greater skew.
constexpr double kWinningLead = 7;
// The map's own errors give a wrong reading up to this lead in every trial at one place. Where
// there are no times, the best of eight guesses is tried, and it gets more by luck.
constexpr double kChanceLead = 0.3;
constexpr double kChanceLeadOfGuess = 1;
constexpr double kDisputingLead = 1.5;
constexpr int kMostTrialsInARow = 40;
constexpr int kFewestTrials = 3;
constexpr int kTrialsPerSkew = 4;
constexpr double kGreaterSkew = 1.3;

}  // namespace

Scan SweepTiming::Take(Scan scan, std::optional<double> gap_s, bool is_stamp_assumed) {
  shift_s_ = 0;
  if (gap_s) shortest_gap_s_ = std::min(shortest_gap_s_.value_or(*gap_s), *gap_s);
  if (scan.points_m.empty()) return scan;
  if (has_times_ == scan.times_s.empty()) {
    const std::optional<double> shortest_gap_s = shortest_gap_s_;
    *this = {};
    shortest_gap_s_ = shortest_gap_s;
    has_times_ = !scan.times_s.empty();
    last_reading_ = reading_ = {.factor = has_times_ ? 1.0 : 0};
  }
  is_stamp_assumed_ = is_stamp_assumed;
  const auto [first_s, last_s] = FirstAndLastTimeOf(scan);
  span_s_ = last_s - first_s;
  if (rivals_.empty() && IsAsSent(reading_) && shortest_gap_s_ && !is_stamp_assumed &&
      span_s_ > kLongestSweepInGaps * std::max(*shortest_gap_s_, kUsualSweepS))
    reading_.factor = kUsualSweepS / span_s_;

  if (const Reading last = std::exchange(last_reading_, reading_); last.factor != reading_.factor)
    shift_s_ = MeanTimeOf(Read(scan, reading_)) - MeanTimeOf(Read(scan, last));
  return Read(std::move(scan), reading_);
}

double SweepTiming::stamp_error_s() const {
  // Times that may run the wrong way may put the sweep on the wrong side of its stamp.
  const bool was_misread = last_reading_.factor != reading_.factor;
  if (has_times_ && (is_disputed_ || was_misread)) return 2 * kStampErrorS;
  // An assumed period may be far too short, and the velocity that deskews the sweep far too high.
  if (has_times_ && IsAsSent(reading_)) return is_stamp_assumed_ && !is_settled_ ? kStampErrorS : 0;
  // A scan without times that has proved straight is deskewed, and so is as of its stamp.
  if (!has_times_ && is_settled_ && IsAsSent(reading_)) return 0;
  // With assumed stamps the times are right, once they are on the same clock.
  const bool is_rescaled = has_times_ && is_stamp_assumed_ && reading_.factor > 0;
  return is_rescaled ? kStampErrorS * std::min(reading_.factor, 1.0) : kStampErrorS;
}

double SweepTiming::BendAt(double turn_rad_per_s) const {
  const bool is_in_doubt = !is_settled_ && (is_disputed_ || reading_.factor == 0);
  return is_in_doubt ? kBendShare * turn_rad_per_s * kUsualSweepS * radius_m_ : 0;
}

Scan SweepTiming::Read(Scan scan, const Reading& reading) const {
  if (IsAsSent(reading)) return scan;
  if (reading.factor == 0) {
    scan.times_s.clear();
  } else if (has_times_) {
    // Times of another scale do not say where the stamp lies, and the middle is never far off.
    const bool has_zero = is_stamp_assumed_ || reading.factor == -1;
    const auto [first_s, last_s] = FirstAndLastTimeOf(scan);
    const double zero_s = has_zero ? 0 : (first_s + last_s) / 2;
    for (float& time_s : scan.times_s)
      time_s = static_cast<float>(reading.factor * (time_s - zero_s));
  } else {
    for (const Eigen::Vector3f& point_m : scan.points_m) {
      const Eigen::Vector3f beam_m = point_m - scan.viewpoint_m;
      const double from_middle_rad =
          WrapAngle(std::atan2(beam_m.y(), beam_m.x()) - reading.seam_rad + std::numbers::pi);
      scan.times_s.push_back(static_cast<float>(reading.factor * Degrees(from_middle_rad) / 360));
    }
  }
  return scan;
}

void SweepTiming::ListReadings(double span_s) {
  rivals_ = {reading_};
  const auto add = [&](double factor, double seam_rad = 0) {
    if (factor != reading_.factor) rivals_.push_back({factor, seam_rad});
  };
  if (!has_times_) {
    for (int quarter = 0; quarter < 4; ++quarter) {
      for (const double way : {-1, 1}) add(way * kUsualSweepS, Radians(90 * quarter));
    }
    return;
  }
  for (const double factor : {1.0, -1.0, 0.0, 2.0}) add(factor);
  if (is_stamp_assumed_) {
    for (const double factor : {0.5, 0.2}) add(factor);
  } else if (span_s > kLongestSweepInGaps * kUsualSweepS) {
    const double usual = IsAsSent(reading_) ? kUsualSweepS / span_s : reading_.factor;
    for (const double factor : {usual, -usual, 2 * usual}) add(factor);
  }
}

absl::Status SweepTiming::Compare(const Layer& layer, const Scan& sent, const MeasuredStep& step,
                                  const Pose& T_site_swept) {
  const double gap_s = step.to_s - step.from_s;
  const double resolution_m = layer.info().resolution_m;
  if (is_settled_ || gap_s > kLongestTellingGapS || step.sigma_m > resolution_m)
    return absl::OkStatus();
  const Vector6d velocity = AxesTurn(step.T_before_after.linear()).transpose() *
                            ChangeBetween(Pose::Identity(), step.T_before_after) / gap_s;
  const Scan sample = SampleOf(sent, kPointsToTry);
  const ScanPoints as_sent(sample.points_m, resolution_m);
  radius_m_ = as_sent.radius_m();
  // Only the turn about the vertical is steady enough to be told from a step.
  const double skew_m =
      kUsualSweepS * std::hypot(velocity.head<3>().norm(), velocity[5] * radius_m_);
  if (skew_m < std::max(kTellingSkew * resolution_m, least_skew_m_)) return absl::OkStatus();

  if (rivals_.empty()) ListReadings(span_s_);
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer, as_sent.AreaAround(T_site_swept)));
  std::vector<double> logs;
  for (const Reading& reading : rivals_) {
    Scan scan = Read(sample, reading);
    const auto mean_time_s = static_cast<float>(MeanTimeOf(scan));
    for (float& time_s : scan.times_s) time_s -= mean_time_s;
    const ScanPoints points(Deskew(std::move(scan), velocity, std::nullopt).scan.points_m,
                            resolution_m);
    Alignment alignment(points, *surface);
    alignment.Place(Refine(alignment, T_site_swept, {.max_iterations = 12, .settled_step = 0.01}));
    double misfit = 1;
    for (const float agreement : alignment.Agreements())
      misfit += std::isnan(agreement) ? 1 : 1 - agreement;
    logs.push_back(-kLooksPerTrial * std::log(misfit));
  }
  Tally(logs, skew_m);
  return absl::OkStatus();
}

void SweepTiming::Tally(std::span<const double> logs, double skew_m) {
  const double chance_lead = has_times_ ? kChanceLead : kChanceLeadOfGuess;
  // One step may be grossly wrong, as across a pause that the stamps hide. So two trials never win.
  const double scale = 1 / std::max(1.0, (std::ranges::max(logs) - logs[0]) / (kWinningLead / 2));
  for (size_t i = 0; i < rivals_.size(); ++i) {
    const double lead = scale * (logs[i] - logs[0]);
    rivals_[i].log_likelihood += lead;
    rivals_[i].lead = std::max(rivals_[i].lead + lead - chance_lead, 0.0);
  }
  Reading& challenger = *std::ranges::max_element(rivals_, {}, &Reading::lead);
  const bool has_verdict = ++trials_ >= kFewestTrials;
  if (has_verdict && challenger.lead > kWinningLead) {
    std::swap(rivals_[0], challenger);
    reading_ = rivals_[0];
    for (Reading& reading : rivals_) reading.lead = 0;
  }
  is_disputed_ = std::ranges::max(rivals_, {}, &Reading::lead).lead > kDisputingLead;
  const Reading next =
      std::ranges::max(rivals_ | std::views::drop(1), {}, &Reading::log_likelihood);
  is_settled_ = has_verdict && rivals_[0].log_likelihood - next.log_likelihood > kWinningLead;
  if (trials_ % kTrialsPerSkew == 0 && (!is_disputed_ || trials_ > kMostTrialsInARow))
    least_skew_m_ = kGreaterSkew * skew_m;
}

void SweepTiming::AddWarnings(std::vector<Warning>& warnings) const {
  const double factor = reading_.factor;
  if (is_stamp_assumed_) {
    std::string text =
        "The scans have no stamps, so their period is assumed, and so is the velocity.";
    if (has_times_ && factor > 0 && factor != 1)
      text += absl::StrFormat(" The true period seems to be %.2g times as long.", 1 / factor);
    warnings.push_back({WarningCode::kStamps, text});
    if (has_times_ && factor > 0) return;
  }
  if (IsAsSent(reading_)) return;
  std::string text;
  if (!has_times_) {
    text =
        "The sweeps are bent by the motion, and have no point times. These are guessed from the "
        "bearings";
  } else if (factor == 0) {
    text =
        "The sweeps fit best as they are, as if deskewed already. Their point times are set aside";
  } else if (factor == -1) {
    text = "The point times run backwards. Their sign is turned";
  } else {
    text = absl::StrFormat(
        "The point times span %.2g s, but a sweep takes about %.2g s. They are "
        "scaled by %.2g",
        span_s_, std::abs(factor) * span_s_, factor);
  }
  warnings.push_back({WarningCode::kPointTimes, text + ", and the covariance is widened."});
}

}  // namespace terrafix
