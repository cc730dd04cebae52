// An IMU's samples as the few spans that go with a scan. All are about and along the body's axes.

#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace terrafix::wire {

// In one update.
inline constexpr size_t kMaxImuSpans = 64;
// The most that a span adds to an update: 50 bytes, and one by which the update's length may grow.
inline constexpr size_t kImuSpanBytes = 51;
// On each axis. It admits a gyro in degrees a second, so that the server can name that fault.
inline constexpr double kMaxImuReading = 5000;
// Between samples further apart, the motion is unknown at any rate of sampling.
inline constexpr double kLongestImuIntervalS = 0.25;
// Spans this close together adjoin. It covers the rounding of any stamp in seconds.
inline constexpr double kImuJoinToleranceS = 1e-4;

// The gyro's x, y and z in rad/s, then the accelerometer's in m/s^2.
using ImuReadings = std::array<double, 6>;
inline constexpr std::array kImuReadingNames = {"gyro_x",  "gyro_y",  "gyro_z",
                                                "accel_x", "accel_y", "accel_z"};

struct ImuSample {
  double stamp_s = 0;
  ImuReadings readings = {};
};

struct ImuSpan {
  double end_s = 0;
  double duration_s = 0;
  ImuReadings means = {};

  double start_s() const { return end_s - duration_s; }
};

// Why the sample cannot be used, if so.
std::optional<std::string> FaultOf(const ImuSample& sample);

// The most spans for an update of this size, which leaves three quarters of it to the scan.
size_t ImuSpansWithin(size_t update_bytes);

// Appends spans that are in order. Those that they overlap are from before a step of the clock, and
// go. So do those over 10 s old, and the rest are merged as needed to stay within `max_spans`.
void AppendImuSpans(std::span<const ImuSpan> later, size_t max_spans, std::vector<ImuSpan>& spans);

// Integrates samples by the trapezoid rule, in bounded memory. Each span starts where the one
// before it ended, also from one Take to the next, unless samples are missing there.
class ImuSummarizer {
 public:
  // The sample has no fault. One that is not newer than the last is passed over, unless it is a
  // second older: then the clock has been set back.
  void Add(const ImuSample& sample);

  size_t span_count() const { return spans_.size(); }

  // All since the last call, in at most `max_spans`, which is positive. Older ones widen first.
  std::vector<ImuSpan> Take(size_t max_spans);

 private:
  std::vector<ImuSpan> spans_;
  std::optional<ImuSample> last_;
  double longest_interval_s_ = kLongestImuIntervalS;  // a longer one is a gap
};

}  // namespace terrafix::wire
