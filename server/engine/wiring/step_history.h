#pragma once

#include <deque>
#include <vector>

#include "engine/wiring/measured_step.h"
#include "engine/wiring/running_sum.h"

namespace terrafix {

// Over a longer time, a step no longer tells the rates at which the vehicle moved.
inline constexpr double kLongestStepS = 2;
// How long a sensor's readings are kept: a full history at 10 Hz, and the lags around it.
inline constexpr double kSensorMemoryS = 16;

bool IsComparable(const MeasuredStep& step);

// A measured shift or turn along the body's axes, in metres or radians.
struct Increment {
  double from_s;
  double to_s;
  Eigen::Vector3d measured;
  double sigma;
  double sensor_variance = 0;  // what the sensor states for this time
  double slack = 0;            // a systematic difference that a sound sensor may show

  double duration_s() const { return to_s - from_s; }
};

// The mean rates over the steps that contradict a sensor.
struct Contradiction {
  Eigen::Vector3d measured_per_s = Eigen::Vector3d::Zero();
  Eigen::Vector3d claimed_per_s = Eigen::Vector3d::Zero();
};

// The latest measured shifts or turns, to hold a sensor against.
class StepHistory {
 public:
  void Add(const Increment& step);

  // Whether `correction` times the sensor's sum keeps parting from the latest steps, at every lag
  // within `latency_s` of `lag_s`. Neither one bad step nor two can do that.
  std::optional<Contradiction> Contradicts(const RunningSum& sensor,
                                           const Eigen::Matrix3d& correction, double lag_s,
                                           double latency_s) const;

  // Overlapping sums over half a second, which hold more motion than a step for the same error.
  // They leave out spikes: steps whose rate would have to change faster than `usual_change` per s.
  std::vector<Increment> Strides(double usual_change) const;

 private:
  std::optional<Contradiction> ContradictsAt(const RunningSum& sensor,
                                             const Eigen::Matrix3d& correction, double lag_s) const;
  bool IsSpike(size_t index, double usual_change) const;

  std::deque<Increment> steps_;
};

}  // namespace terrafix
