#pragma once

#include <Eigen/Core>
#include <deque>
#include <optional>

namespace terrafix {

// The recent integral of a sensor's rate, so that its sum over any time costs two look-ups.
class RunningSum {
 public:
  struct Knot {
    double time_s;
    double unbroken_since_s;
    Eigen::Vector3d sum;
  };

  // A reading may be held this long: 1 g moves a vehicle by 5 mm meanwhile.
  static constexpr double kHoldS = 0.03;
  // 20 s at 200 Hz.
  static constexpr size_t kMostKnots = 4096;

  // False if that time has been added already. A much earlier time starts afresh.
  bool Add(double from_s, double to_s, const Eigen::Vector3d& rate);
  void ForgetBefore(double time_s);

  // Nothing unless all of that time is covered.
  std::optional<Eigen::Vector3d> Over(double from_s, double to_s) const;
  // The knot that ends the piece at this time, or the nearest piece. There must be one.
  size_t PieceAt(double time_s) const;
  Eigen::Vector3d RateOf(size_t piece) const;
  const std::deque<Knot>& knots() const { return knots_; }

 private:
  std::deque<Knot> knots_;
};

}  // namespace terrafix
