#include "engine/wiring/prior_check.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

// Standard deviations of how a vehicle moves.
constexpr double kAgeingMPerS = 5;
constexpr double kAgeingRadPerS = 0.5;
constexpr double kOldestPriorS = 1e5;

}  // namespace

Prior PriorCheck::Take(const Prior& prior, double stamp_s) {
  Prior news = prior;
  if (prior.position == sent_.position) news.position.reset();
  if (prior.height == sent_.height) news.height.reset();
  if (prior.tilt == sent_.tilt) news.tilt.reset();
  if (prior.yaw == sent_.yaw) news.yaw.reset();
  if (news.position) {
    unused_.position = news.position;
    position_stamp_s_ = stamp_s;
  }
  if (news.yaw) {
    unused_.yaw = news.yaw;
    yaw_stamp_s_ = stamp_s;
  }
  is_repeated_ = !news.position && !news.yaw;
  if (!is_repeated_ || (!prior.position && !prior.yaw)) fault_.reset();
  sent_ = prior;
  return news;
}

Prior PriorCheck::ForSearch(double stamp_s) const {
  const auto age_s = [&](double then_s) {
    return std::min(std::abs(stamp_s - then_s), kOldestPriorS);
  };
  Prior prior{unused_.position, sent_.height, sent_.tilt, unused_.yaw};
  if (prior.position) prior.position->sigma_m += kAgeingMPerS * age_s(position_stamp_s_);
  if (prior.yaw) prior.yaw->sigma_rad += kAgeingRadPerS * age_s(yaw_stamp_s_);
  return prior;
}

void PriorCheck::Compare(const PoseEstimate& sure) {
  unused_ = {};
  const Belief told = BeliefFrom({.position = sent_.position, .yaw = sent_.yaw}, sure.pose);
  if (SquaredDistance(Widened(told, sure.covariance), sure.pose) < kContradiction) return;
  const Vector6d error = ChangeBetween(sure.pose, told.pose);
  fault_ = absl::StrFormat(
      "The prior %s %.1f m and %.0f degrees from where the map puts the vehicle. It is set aside.",
      is_repeated_ ? "is never updated, and now lies" : "lies", error.head<2>().norm(),
      Degrees(error.tail<3>().norm()));
}

void PriorCheck::AddWarnings(std::vector<Warning>& warnings) const {
  if (fault_) warnings.push_back({WarningCode::kPrior, *fault_});
}

}  // namespace terrafix
