#include "engine/wiring/step_history.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace terrafix {
namespace {

constexpr size_t kMostSteps = 128;
// Half a period of a vehicle's sway on its springs, in which its attitude changes most.
constexpr double kStrideS = 0.45;
// Noise passes this on one axis once in 16,000 steps.
constexpr double kSpikeSigmas = 4;

// A bad step spoils one part, and a bad pose two in opposite directions. A fault spoils all three.
constexpr size_t kParts = 3;
// From a gross fault in three steps to a slight one in three seconds.
constexpr std::array<size_t, 5> kStepsPerPart = {1, 2, 4, 7, 10};
constexpr size_t kMostCompared = kParts * kStepsPerPart.back();
// The parts share their ends, so all three make 7.5 sigmas of their sum. The sensor's errors are
// independent, and make a chi-square of 3 * 3.5^2 with three degrees of freedom: 5e-8.
constexpr double kMeasuredSigmas = 2.5;
constexpr double kSensorSigmas = 3.5;

struct StepResidual {
  const Increment* step;
  Eigen::Vector3d value;
};

bool ShareAnEnd(const Increment& before, const Increment& after) {
  return std::abs(after.from_s - before.to_s) < 1e-3;
}

double MedianIn(std::span<double> values) {
  std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
  return values[values.size() / 2];
}

// The residuals run from the newest to the oldest.
bool AllPartsDisagree(std::span<const StepResidual> residuals) {
  Eigen::Vector3d direction = Eigen::Vector3d::Zero();
  for (const StepResidual& residual : residuals) direction += residual.value;
  direction.normalize();
  std::array<double, kMostCompared> rates;
  for (size_t i = 0; i < residuals.size(); ++i)
    rates[i] = residuals[i].value.dot(direction) / residuals[i].step->duration_s();
  const double usual_rate = MedianIn({rates.data(), residuals.size()});

  const size_t length = residuals.size() / kParts;
  for (size_t first = 0; first < residuals.size(); first += length) {
    double excess = 0, sigma = 0, sensor_variance = 0, runs = 1, shortfall = 0;
    for (size_t i = first; i < first + length; ++i) {
      const Increment& step = *residuals[i].step;
      const double along = residuals[i].value.dot(direction);
      // Three single steps may all be bad, but then they seldom point within 30 degrees.
      if (length == 1 && along < std::cos(Radians(30)) * residuals[i].value.norm()) return false;
      const double usual = usual_rate * step.duration_s();
      excess += (along > usual + kSpikeSigmas * step.sigma ? usual : along) - step.slack;
      shortfall += usual / 2 - along;
      sigma = std::max(sigma, step.sigma);
      sensor_variance += step.sensor_variance;
      if (i > first && !ShareAnEnd(step, *residuals[i - 1].step)) ++runs;
    }
    // The parts of a fault are alike, and noise next to two bad steps is not.
    if (shortfall > 0) return false;
    if (excess <=
        std::sqrt(Square(kMeasuredSigmas * sigma) * runs + Square(kSensorSigmas) * sensor_variance))
      return false;
  }
  return true;
}

}  // namespace

bool IsComparable(const MeasuredStep& step) {
  const double duration_s = step.to_s - step.from_s;
  return duration_s > 1e-3 && duration_s <= kLongestStepS && step.sigma_m >= 0 &&
         step.sigma_rad >= 0 && step.T_before_after.matrix().allFinite();
}

void StepHistory::Add(const Increment& step) {
  if (!steps_.empty() && step.to_s <= steps_.back().to_s) steps_.clear();
  steps_.push_back(step);
  // No registration is better than 0.1 mm or 0.1 mrad, and weights have to stay finite.
  steps_.back().sigma = std::clamp(step.sigma, 1e-4, 1e6);
  if (steps_.size() > kMostSteps) steps_.pop_front();
}

std::optional<Contradiction> StepHistory::Contradicts(const RunningSum& sensor,
                                                      const Eigen::Matrix3d& correction,
                                                      double lag_s, double latency_s) const {
  if (!ContradictsAt(sensor, correction, lag_s - latency_s) ||
      !ContradictsAt(sensor, correction, lag_s + latency_s))
    return std::nullopt;
  return ContradictsAt(sensor, correction, lag_s);
}

std::optional<Contradiction> StepHistory::ContradictsAt(const RunningSum& sensor,
                                                        const Eigen::Matrix3d& correction,
                                                        double lag_s) const {
  std::array<StepResidual, kMostCompared> residuals;
  size_t count = 0;
  for (auto step = steps_.rbegin(); step != steps_.rend() && count < kMostCompared; ++step) {
    const Increment& newer = count > 0 ? *residuals[count - 1].step : steps_.back();
    if (newer.from_s - step->to_s > kLongestStepS) break;
    if (const auto claimed = sensor.Over(step->from_s + lag_s, step->to_s + lag_s))
      residuals[count++] = {&*step, step->measured - correction * *claimed};
  }
  for (const size_t length : kStepsPerPart) {
    const std::span<const StepResidual> latest(residuals.data(), kParts * length);
    if (latest.size() > count || !AllPartsDisagree(latest)) continue;
    Contradiction mean;
    for (const auto& [step, residual] : latest) {
      mean.measured_per_s += step->measured / (step->duration_s() * latest.size());
      mean.claimed_per_s += (step->measured - residual) / (step->duration_s() * latest.size());
    }
    return mean;
  }
  return std::nullopt;
}

bool StepHistory::IsSpike(size_t index, double usual_change) const {
  std::array<double, 5> rates;
  if (steps_.size() < rates.size()) return true;
  const size_t first = std::clamp<size_t>(index, 2, steps_.size() - 3) - 2;
  const Increment& step = steps_[index];
  Eigen::Vector3d usual;
  for (int axis = 0; axis < 3; ++axis) {
    for (size_t i = 0; i < rates.size(); ++i)
      rates[i] = steps_[first + i].measured[axis] / steps_[first + i].duration_s();
    usual[axis] = MedianIn(rates) * step.duration_s();
  }
  // The median cuts a fifth off the peak of a swerve at 1 Hz.
  return ((step.measured - usual).cwiseAbs() - 0.25 * usual.cwiseAbs()).maxCoeff() >
         kSpikeSigmas * step.sigma + usual_change * Square(step.duration_s());
}

std::vector<Increment> StepHistory::Strides(double usual_change) const {
  std::array<bool, kMostSteps> is_spike;
  for (size_t i = 0; i < steps_.size(); ++i) is_spike[i] = IsSpike(i, usual_change);
  std::vector<Increment> strides;
  for (size_t first = 0; first < steps_.size(); ++first) {
    Increment sum{steps_[first].from_s, steps_[first].from_s, Eigen::Vector3d::Zero(), 0};
    for (size_t i = first; i < steps_.size() && !is_spike[i] && ShareAnEnd(sum, steps_[i]); ++i) {
      sum.to_s = steps_[i].to_s;
      sum.measured += steps_[i].measured;
      sum.sigma = std::max(sum.sigma, steps_[i].sigma);
      sum.sensor_variance += steps_[i].sensor_variance;
      if (sum.duration_s() < kStrideS) continue;
      strides.push_back(sum);
      break;
    }
  }
  return strides;
}

}  // namespace terrafix
