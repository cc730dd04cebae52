#include "engine/wiring/wiring_fit.h"

#include <Eigen/SVD>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace terrafix {
namespace {

// How far askew a careful hand mounts a sensor, and how wrong a sound one's scale can be.
constexpr double kAskewSigmaRad = Radians(2);
constexpr double kScaleTolerance = 0.05;
// A sweep blurs quick motion, so the measured one may fall short by more: a seventh at 3 Hz.
constexpr double kWrongScale = 0.2;
// Turns about changing axes do not quite add up as vectors: the error is about the sway in radians.
constexpr double kStrideErrorShare = 0.02;

}  // namespace

WiringFit::WiringFit(std::vector<Increment> strides, const RunningSum& sensor, double centre_s,
                     double bias_sigma)
    : strides_(std::move(strides)), sensor_(sensor), bias_sigma_(bias_sigma) {
  // Every lag has to be judged by the same strides.
  std::erase_if(strides_, [&](const Increment& stride) {
    return !sensor.Over(stride.from_s + centre_s - kLagReachS, stride.to_s + centre_s + kLagReachS);
  });
}

void WiringFit::Shift(double lag_s) {
  measured_by_sensor_.setZero();
  measured_squares_ = sensor_squares_ = 0;
  Eigen::Vector3d measured_by_time = Eigen::Vector3d::Zero(), sensor_by_time = measured_by_time;
  double time_squares = 1 / Square(bias_sigma_);
  for (const Increment& stride : strides_) {
    const Eigen::Vector3d claimed =
        sensor_.Over(stride.from_s + lag_s, stride.to_s + lag_s).value_or(Eigen::Vector3d::Zero());
    // Each pose ends two strides, so it counts half. The sensor's own noise is in five.
    const double weight = 1 / (2 * Square(stride.sigma) + 5 * stride.sensor_variance +
                               2 * Square(kStrideErrorShare) * stride.measured.squaredNorm());
    measured_by_sensor_ += weight * stride.measured * claimed.transpose();
    measured_squares_ += weight * stride.measured.squaredNorm();
    sensor_squares_ += weight * claimed.squaredNorm();
    measured_by_time += weight * stride.duration_s() * stride.measured;
    sensor_by_time += weight * stride.duration_s() * claimed;
    time_squares += weight * Square(stride.duration_s());
  }
  measured_by_sensor_ -= measured_by_time * sensor_by_time.transpose() / time_squares;
  measured_squares_ -= measured_by_time.squaredNorm() / time_squares;
  sensor_squares_ -= sensor_by_time.squaredNorm() / time_squares;
}

AxesFit WiringFit::Fit(double unit, const std::optional<Eigen::Matrix3d>& near) const {
  // Wahba's problem, in which the prior is three more pairs of vectors.
  constexpr double kPriorWeight = 0.5 / Square(kAskewSigmaRad);
  Eigen::Matrix3d products = unit * measured_by_sensor_;
  if (near) products += kPriorWeight * *near;
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(products, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Eigen::Vector3d signs(1, 1, svd.matrixU().determinant() * svd.matrixV().determinant());
  const Eigen::Matrix3d rotation = svd.matrixU() * signs.asDiagonal() * svd.matrixV().transpose();
  const double information = svd.singularValues().tail<2>().dot(signs.tail<2>());

  const double agreement = rotation.cwiseProduct(measured_by_sensor_).sum();
  const double free_scale = agreement / std::max(sensor_squares_, 1e-12);
  const double scale =
      std::clamp(free_scale, unit * (1 - kScaleTolerance), unit * (1 + kScaleTolerance));
  const double misfit = measured_squares_ - 2 * scale * agreement + Square(scale) * sensor_squares_;
  // Three axes at half weight. Two more strides stand for the bias.
  const double excess = std::max(1.0, misfit / (1.5 * (strides_.size() + 2)));
  AxesFit fit{rotation, std::sqrt(excess / std::max(information, 1e-12)),
              misfit + (near ? kPriorWeight * (rotation - *near).squaredNorm() : 0), excess};
  // Only if the measured motion is plain, and a scale alone explains it.
  const double unexplained = measured_squares_ - free_scale * agreement;
  if (std::abs(free_scale / unit - 1) > kWrongScale && free_scale * agreement > 4 * unexplained &&
      misfit - unexplained > kOneChiSquare * excess)
    fit.wrong_factor = unit / free_scale;
  return fit;
}

LagFit FitLag(const MisfitOfLag& misfit, double centre_s) {
  // Eight samples in a period of 3 Hz, which is as fast as a vehicle's body moves.
  constexpr int kEachWay = 29;
  constexpr double kPitchS = kLagReachS / (kEachWay + 1);
  std::array<double, 2 * kEachWay + 1> misfits;
  for (int i = -kEachWay; i <= kEachWay; ++i)
    misfits[i + kEachWay] = misfit(centre_s + i * kPitchS);
  const int best = std::ranges::min_element(misfits) - misfits.begin();
  LagFit fit{centre_s + (best - kEachWay) * kPitchS, std::numeric_limits<double>::infinity(),
             misfits[best]};
  if (best == 0 || best == 2 * kEachWay) return fit;

  // The parabola through the best three.
  const double curvature = misfits[best - 1] - 2 * misfits[best] + misfits[best + 1];
  if (!(curvature > 0)) return fit;
  fit.lag_s += kPitchS * (misfits[best - 1] - misfits[best + 1]) / (2 * curvature);
  fit.misfit = misfit(fit.lag_s);
  const double sigma_s = kPitchS * std::sqrt(2 / curvature);
  for (int i = 0; i <= 2 * kEachWay; ++i) {
    // At 10 sigmas, the parabola is four times as high as a rival has to be.
    const bool is_apart = (std::abs(i - best) - 1) * kPitchS > 10 * sigma_s;
    if (is_apart && misfits[i] < fit.misfit + kOneChiSquare) return fit;
  }
  fit.sigma_s = sigma_s;
  return fit;
}

bool MayLag(const MisfitOfLag& misfit, double lag_s, double latency_s) {
  // On a parabola, twice the latency fits better only if the lag is beyond the latency.
  return std::min(misfit(lag_s - 2 * latency_s), misfit(lag_s + 2 * latency_s)) < misfit(lag_s) - 4;
}

bool RulesOut(const LagFit& fit, const MisfitOfLag& misfit, double excess, double lag_s,
              double latency_s) {
  if (std::abs(fit.lag_s - lag_s) < 1.5 * latency_s) return false;
  return std::min({misfit(lag_s - latency_s), misfit(lag_s), misfit(lag_s + latency_s)}) >
         fit.misfit + kOneChiSquare * excess;
}

}  // namespace terrafix
