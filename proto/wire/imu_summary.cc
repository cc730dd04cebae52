#include "wire/imu_summary.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>
#include <utility>

#include "wire/point_times.h"

namespace terrafix::wire {
namespace {

// Just under 10 ms, so that jitter does not add a sample to a span.
constexpr double kFullSpanS = 0.009;
// An interval is a gap if it is this many times the one before.
constexpr double kGapInIntervals = 4;
// Drivers that stamp samples as they arrive, in bursts, leave pauses of up to this.
constexpr double kShortestGapS = 0.05;
constexpr double kLeastClockStepS = 1;
constexpr double kOldestSpanS = 10;
// The newest spans deskew the sweep, so they merge only once the older ones are this much wider.
constexpr double kRecentS = 0.3;
constexpr double kRecentWeight = 64;

bool Adjoin(const ImuSpan& first, const ImuSpan& second) {
  return second.start_s() - first.end_s <= kImuJoinToleranceS;
}

void Extend(ImuSpan& span, const ImuSpan& next) {
  span.end_s = next.end_s;
  span.duration_s += next.duration_s;
  const double share = next.duration_s / span.duration_s;
  for (size_t i = 0; i < span.means.size(); ++i)
    span.means[i] += share * (next.means[i] - span.means[i]);
}

void DropAfter(double time_s, std::vector<ImuSpan>& spans) {
  while (!spans.empty() && spans.back().end_s > time_s + kImuJoinToleranceS) spans.pop_back();
}

// The first of the two spans that lose least by merging. Nothing if gaps part them all.
std::optional<size_t> CheapestMerge(const std::vector<ImuSpan>& spans) {
  std::optional<size_t> cheapest;
  double least_cost = std::numeric_limits<double>::infinity();
  for (size_t i = 0; i + 1 < spans.size(); ++i) {
    const bool is_recent = spans.back().end_s - spans[i + 1].end_s < kRecentS;
    const double cost =
        (spans[i].duration_s + spans[i + 1].duration_s) * (is_recent ? kRecentWeight : 1);
    if (cost < least_cost && Adjoin(spans[i], spans[i + 1])) {
      least_cost = cost;
      cheapest = i;
    }
  }
  return cheapest;
}

void Coarsen(size_t max_spans, std::vector<ImuSpan>& spans) {
  if (spans.empty()) return;
  const double oldest_s = spans.back().end_s - kOldestSpanS;
  std::erase_if(spans, [=](const ImuSpan& span) { return span.end_s < oldest_s; });
  while (spans.size() > max_spans) {
    const std::optional<size_t> first = CheapestMerge(spans);
    if (first) Extend(spans[*first], spans[*first + 1]);
    spans.erase(spans.begin() + (first ? *first + 1 : 0));
  }
}

std::string OutOfRange(const char* name, double value, double limit, const char* unit) {
  std::ostringstream text;
  text << name << " is " << value << ", but must be between " << -limit << " and " << limit << unit;
  return text.str();
}

}  // namespace

std::optional<std::string> FaultOf(const ImuSample& sample) {
  if (!(std::abs(sample.stamp_s) <= kMaxStampInSeconds))
    return OutOfRange("stamp", sample.stamp_s, kMaxStampInSeconds, " seconds");
  for (size_t i = 0; i < sample.readings.size(); ++i) {
    if (!(std::abs(sample.readings[i]) <= kMaxImuReading))
      return OutOfRange(kImuReadingNames[i], sample.readings[i], kMaxImuReading, "");
  }
  return std::nullopt;
}

size_t ImuSpansWithin(size_t update_bytes) {
  return std::min(update_bytes / 4 / kImuSpanBytes, kMaxImuSpans);
}

void AppendImuSpans(std::span<const ImuSpan> later, size_t max_spans, std::vector<ImuSpan>& spans) {
  if (later.empty()) return;
  DropAfter(later.front().start_s(), spans);
  spans.insert(spans.end(), later.begin(), later.end());
  Coarsen(max_spans, spans);
}

void ImuSummarizer::Add(const ImuSample& sample) {
  if (!last_ || sample.stamp_s <= last_->stamp_s - kLeastClockStepS) {
    last_ = sample;
    return;
  }
  if (sample.stamp_s <= last_->stamp_s) return;

  const ImuSample before = *std::exchange(last_, sample);
  ImuSpan step{.end_s = sample.stamp_s, .duration_s = sample.stamp_s - before.stamp_s};
  const bool is_gap = step.duration_s > longest_interval_s_;
  longest_interval_s_ =
      std::clamp(kGapInIntervals * step.duration_s, kShortestGapS, kLongestImuIntervalS);
  if (is_gap) return;

  // Only a second sample shows that the clock was set back, and that the first was no stray.
  DropAfter(before.stamp_s, spans_);
  for (size_t i = 0; i < step.means.size(); ++i)
    step.means[i] = (before.readings[i] + sample.readings[i]) / 2;
  if (!spans_.empty() && spans_.back().duration_s < kFullSpanS && Adjoin(spans_.back(), step)) {
    Extend(spans_.back(), step);
  } else {
    spans_.push_back(step);
  }
  if (spans_.size() > 2 * kMaxImuSpans) Coarsen(kMaxImuSpans, spans_);
}

std::vector<ImuSpan> ImuSummarizer::Take(size_t max_spans) {
  Coarsen(max_spans, spans_);
  return std::exchange(spans_, {});
}

}  // namespace terrafix::wire
