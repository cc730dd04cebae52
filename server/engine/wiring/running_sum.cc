#include "engine/wiring/running_sum.h"

#include <algorithm>
#include <cmath>

namespace terrafix {

bool RunningSum::Add(double from_s, double to_s, const Eigen::Vector3d& rate) {
  // A message that is sent twice is younger than this. Anything older is on a new clock.
  constexpr double kOldestRepeatS = 1;
  if (!(to_s > from_s)) return false;
  if (!knots_.empty() && to_s < knots_.back().time_s - kOldestRepeatS) knots_.clear();
  if (knots_.empty() || from_s > knots_.back().time_s + kHoldS)
    knots_.push_back({from_s, from_s, Eigen::Vector3d::Zero()});
  const Knot last = knots_.back();
  if (to_s <= last.time_s) return false;
  knots_.push_back({to_s, last.unbroken_since_s, last.sum + rate * (to_s - last.time_s)});
  while (knots_.size() > kMostKnots) knots_.pop_front();
  return true;
}

void RunningSum::ForgetBefore(double time_s) {
  while (knots_.size() > 2 && knots_[1].time_s < time_s) knots_.pop_front();
}

std::optional<Eigen::Vector3d> RunningSum::Over(double from_s, double to_s) const {
  if (knots_.empty() || from_s < knots_.front().time_s || to_s > knots_.back().time_s)
    return std::nullopt;
  const size_t first = PieceAt(from_s), last = PieceAt(to_s);
  if (from_s < knots_[last].unbroken_since_s) return std::nullopt;
  const auto sum_at = [&](size_t piece, double time_s) -> Eigen::Vector3d {
    return knots_[piece].sum - RateOf(piece) * (knots_[piece].time_s - time_s);
  };
  return sum_at(last, to_s) - sum_at(first, from_s);
}

size_t RunningSum::PieceAt(double time_s) const {
  // Knots are usually evenly spaced.
  const double share =
      (time_s - knots_.front().time_s) / (knots_.back().time_s - knots_.front().time_s);
  if (share > 0 && share < 1) {
    const size_t guess = std::ceil(share * (knots_.size() - 1));
    if (knots_[guess - 1].time_s < time_s && time_s <= knots_[guess].time_s) return guess;
  }
  const auto is_before = [&](const Knot& knot) { return knot.time_s < time_s; };
  return std::partition_point(knots_.begin() + 1, knots_.end() - 1, is_before) - knots_.begin();
}

Eigen::Vector3d RunningSum::RateOf(size_t piece) const {
  const Knot &before = knots_[piece - 1], &after = knots_[piece];
  return (after.sum - before.sum) / (after.time_s - before.time_s);
}

}  // namespace terrafix
