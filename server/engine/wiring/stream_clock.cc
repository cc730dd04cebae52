#include "engine/wiring/stream_clock.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>

#include "engine/geometry/scan.h"

namespace terrafix {
namespace {

// All lidars that spin take between 0.01 s and 1.5 s.
// At 10 Hz these are 11 hours and 4 months, or 40 ms in microseconds and 10 ms in nanoseconds.
constexpr double kMicrosecondSweeps = 4e5;
constexpr double kNanosecondSweeps = 1e8;
// A rover does not keep to its stops within a tenth so many times in a row.
constexpr int kMillisecondGaps = 5;
// Beyond this, a double no longer holds 20 microseconds, so the seconds start lower.
constexpr double kLargestSeconds = 1e11;
// Three stamps out of order within about 15 scans start the warning. It ends 80 scans after.
constexpr double kDisorderFade = 0.98;
constexpr double kDisordered = 2.5;
constexpr double kOrdered = 0.5;

// The unit in which the stamp is a date from 2001 to 2100, or 0.
double PerSecondSince1970(double stamp) {
  for (const double per_second : {1.0, 1e3, 1e6, 1e9})
    if (stamp >= 1e9 * per_second && stamp < 4.1e9 * per_second) return per_second;
  return 0;
}

}  // namespace

double StreamClock::Take(double stamp, double sweep_s) {
  if (!std::isfinite(stamp)) return stamp;
  sweep_s_ = sweep_s > 0.01 && sweep_s < 1.5 ? sweep_s : 0;
  if (last_) {
    disorder_ = disorder_ * kDisorderFade + (stamp <= *last_ ? 1 : 0);
    is_disordered_ = disorder_ > (is_disordered_ ? kOrdered : kDisordered);
  }
  // A count since boot grows into the range of dates, but a new clock leaps there.
  const double dated = PerSecondSince1970(stamp);
  if (dated != 0 && dated != per_second_ && (!last_ || std::abs(stamp - *last_) > 0.9 * stamp)) {
    per_second_ = dated;
    origin_ = origin_s_ = 0;
  } else if (!last_ && stamp > kLargestSeconds) {
    origin_ = stamp;
    origin_s_ = stamp / 1e9;
  } else if (last_ && stamp > *last_) {
    LearnFromGap(stamp);
  }
  last_ = stamp;
  return Seconds(stamp);
}

void StreamClock::LearnFromGap(double stamp) {
  const double sweeps = (stamp - *last_) / per_second_ / (sweep_s_ > 0 ? sweep_s_ : kUsualSweepS);
  const double dated = PerSecondSince1970(stamp);
  // Counters of a fraction of a second are whole numbers, and stamps in seconds seldom are.
  const bool is_whole = std::abs(stamp - std::round(stamp)) < 1e-3;
  double suspected = per_second_;
  int needed = 2;  // one odd gap is a pause or a new clock
  if (sweeps >= kMicrosecondSweeps && (dated != 1 || is_whole)) {
    suspected = std::min(per_second_ * (sweeps < kNanosecondSweeps ? 1e6 : 1e9), 1e9);
    if (is_first_gap_ && dated != 1) needed = 1;
  } else if (sweep_s_ > 0 && sweeps > 950 && sweeps < 1150 && is_whole && dated != per_second_) {
    suspected = std::min(per_second_ * 1e3, 1e9);
    needed = kMillisecondGaps;
  } else if (sweeps < 0.01) {
    // No lidar scans so often, so the unit was mistaken.
    suspected = std::max(per_second_ / 1e3, 1.0);
  }
  is_first_gap_ = false;
  suspect_gaps_ = suspected == suspected_per_second_ ? std::min(suspect_gaps_ + 1, needed) : 1;
  suspected_per_second_ = suspected;
  if (suspected == per_second_ || suspect_gaps_ < needed) return;
  origin_s_ = Seconds(*last_);
  origin_ = *last_;
  per_second_ = suspected;
}

double StreamClock::Peek(double stamp) const { return StreamClock(*this).Take(stamp, sweep_s_); }

void StreamClock::AddWarnings(std::vector<Warning>& warnings) const {
  std::string text;
  if (per_second_ != 1) {
    text = absl::StrFormat("The stamps are in %sseconds, not seconds, and are converted.",
                           per_second_ == 1e3   ? "milli"
                           : per_second_ == 1e6 ? "micro"
                                                : "nano");
  }
  if (is_disordered_) {
    if (!text.empty()) text += ' ';
    text +=
        "The stamps keep repeating or running backwards. They are taken as they are: stamp each "
        "scan with the time at which it was taken.";
  }
  if (!text.empty()) warnings.push_back({WarningCode::kStamps, text});
}

}  // namespace terrafix
