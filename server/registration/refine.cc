#include "registration/refine.h"

#include <Eigen/Cholesky>

namespace terrafix {
namespace {

// In units of the resolution.
constexpr double kNegligibleSlack = 0.05;
constexpr double kSettledStep = 0.004;
constexpr double kLongestStep = 2;

constexpr double kSlackDecay = 0.7;
// Against the mean stiffness. It keeps the pose still along a direction that nothing constrains.
constexpr double kDamping = 1e-5;
constexpr double kMaxStretch = 3.0;

// In balanced units.
Vector6d SolveStep(const Linearization& cost, const Vector6d& balance) {
  Matrix6d matrix = balance.asDiagonal() * cost.gauss_newton_matrix * balance.asDiagonal();
  matrix.diagonal().array() += kDamping * matrix.trace() / 6;
  return -matrix.ldlt().solve(balance.cwiseProduct(cost.gradient));
}

// Matches follow the points, so the steps of Gauss-Newton fall short, each by the same factor. The
// secant of two successive steps shows that factor.
double StretchFrom(const Vector6d& last_step, double last_stretch, const Vector6d& step) {
  if (last_step.isZero(0)) return 1;
  const double shrinkage = 1 - step.dot(last_step) / last_step.squaredNorm();
  return std::clamp(last_stretch / std::max(shrinkage, 1 / kMaxStretch), 1.0, kMaxStretch);
}

}  // namespace

Pose Refine(Alignment& alignment, const Pose& guess, const RefineOptions& options) {
  const double resolution_m = alignment.resolution_m();
  const Vector6d balance = alignment.Balance();
  Pose pose = guess;
  double slack = options.slack;
  Vector6d last_step = Vector6d::Zero();
  double stretch = 1;
  for (int iteration = 0; iteration < options.max_iterations; ++iteration) {
    // Half of the slack is a shift, and half a turn, which moves far points more.
    const double slack_m2 = Square(slack * resolution_m) / 2;
    alignment.Place(pose);
    const Linearization cost = alignment.Linearize(
        {static_cast<float>(slack_m2), static_cast<float>(slack_m2 * Square(balance[3]))});
    const Vector6d step = SolveStep(cost, balance);
    if (!step.allFinite()) break;

    stretch = StretchFrom(last_step, stretch, step);
    const double length = std::min(stretch, kLongestStep * resolution_m / step.norm());
    pose = Moved(pose, length * balance.cwiseProduct(step));
    if (slack == 0 && step.norm() < kSettledStep * resolution_m) break;
    last_step = step;
    slack = slack * kSlackDecay < kNegligibleSlack ? 0 : slack * kSlackDecay;
  }
  return pose;
}

}  // namespace terrafix
