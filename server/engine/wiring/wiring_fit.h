#pragma once

#include <functional>
#include <vector>

#include "engine/wiring/step_history.h"

namespace terrafix {

// Lags of a second are sought, around an arrival time that is good to 0.2 s.
inline constexpr double kLagReachS = 1.2;
// A chi-square with one degree of freedom at 6e-7: once in 900 hours, at a fit every 2 s.
inline constexpr double kOneChiSquare = 25;

// measured = scale * rotation * sensor + bias * duration.
struct AxesFit {
  Eigen::Matrix3d rotation;
  double sigma_rad;  // about the axis that is least well known
  double misfit;     // its differences are chi-squares
  // The mean squared residual over what the sigmas let expect, and at least 1.
  double excess;
  // How many times too much the sensor reads, if that is clearly not about 1.
  std::optional<double> wrong_factor;

  // Beyond 2.5, the errors are 1.6 times what was stated, and the model does not explain them.
  bool is_good() const { return excess < 2.5 && !wrong_factor; }
};

// Fits a sensor's axes to measured strides, at any lag within reach of `centre_s`.
class WiringFit {
 public:
  WiringFit(std::vector<Increment> strides, const RunningSum& sensor, double centre_s,
            double bias_sigma);

  // Sets the lag for the calls below.
  void Shift(double lag_s);
  // With a scale within a few percent of `unit`, and a rotation within a few degrees of `near`.
  AxesFit Fit(double unit, const std::optional<Eigen::Matrix3d>& near) const;

 private:
  std::vector<Increment> strides_;
  const RunningSum& sensor_;
  double bias_sigma_;
  // Weighted sums of products, less what a bias explains.
  Eigen::Matrix3d measured_by_sensor_;
  double measured_squares_ = 0;
  double sensor_squares_ = 0;
};

struct LagFit {
  double lag_s;    // how much later the sensor stamps a moment than the scans do
  double sigma_s;  // infinite if quite another lag fits as well
  double misfit;
};

using MisfitOfLag = std::function<double(double lag_s)>;

// Takes about a millisecond.
LagFit FitLag(const MisfitOfLag& misfit, double centre_s);

// A cheap test of whether FitLag may find a lag that is more than `latency_s` from this one.
bool MayLag(const MisfitOfLag& misfit, double lag_s, double latency_s);

// Whether the fit rules out all lags within `latency_s` of this one.
bool RulesOut(const LagFit& fit, const MisfitOfLag& misfit, double excess, double lag_s,
              double latency_s);

}  // namespace terrafix
