#include "engine/registration/refine.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace terrafix {
namespace {

// In units of the resolution.
constexpr double kNegligibleAnnealing = 0.05;
constexpr double kLongestStep = 2;

// Against the mean stiffness. It keeps the pose still along a direction that nothing constrains.
constexpr double kDamping = 1e-5;
constexpr double kMaxStretch = 3;
// Part of the spin's stiffness is its prior's, which does not fall short. Twice would swing for
// ever.
constexpr double kMaxSpinStretch = 1.6;
// The cost takes all points as independent. Against a prior, about this many count as one.
constexpr double kPointsPerLook = 80.0;

// Where all walls face one way, an inset looks like a shift. This pull to zero then decides.
constexpr double kInsetPriorShare = 0.1;

// The normal equations of the pose, in balanced units.
struct PoseEquations {
  PoseEquations(const Linearization& cost, const Vector6d& balance)
      : matrix(balance.asDiagonal() * cost.gauss_newton_matrix * balance.asDiagonal()),
        gradient(balance.cwiseProduct(cost.gradient)) {
    matrix.diagonal().array() += kDamping * matrix.trace() / 6;
  }

  void HoldSlides() {
    for (const int axis : kSlidingAxes) {
      matrix.row(axis) = matrix.col(axis) = Vector6d::Unit(axis);
      gradient[axis] = 0;
    }
  }

  Matrix6d matrix;
  Vector6d gradient;
};

// Those of the spin, with the pose eliminated.
struct SpinEquations {
  SpinEquations(const Linearization::Spin& cost, const Vector6d& balance, const PoseEquations& pose)
      : coupling(balance.asDiagonal() * cost.coupling) {
    const Eigen::LDLT<Matrix6d> factors(pose.matrix);
    // Eigen solves for a whole matrix by a routine that is made for large ones.
    for (int k = 0; k < 3; ++k) pose_follows.col(k) = factors.solve(Vector6d(coupling.col(k)));
    matrix = cost.stiffness - coupling.transpose() * pose_follows;
    gradient = cost.gradient - pose_follows.transpose() * pose.gradient;
  }

  Eigen::Matrix<double, 6, 3> coupling;
  Eigen::Matrix<double, 6, 3> pose_follows;
  Eigen::Matrix3d matrix;
  Eigen::Vector3d gradient;
};

// Also tells the pose's equations of the step.
Eigen::Vector3d SolveSpinStep(const Alignment& alignment, const Linearization::Spin& cost,
                              const Eigen::Matrix3d& covariance, PoseEquations& pose) {
  const SpinEquations spin(cost, alignment.Balance(), pose);
  const Eigen::Matrix3d prior = kPointsPerLook * covariance.inverse();
  Eigen::Vector3d step =
      -(spin.matrix + prior).inverse() * (spin.gradient + prior * alignment.spin_rad_per_s());
  pose.gradient += spin.coupling * step;
  return step;
}

// Takes the inset as a seventh parameter, and eliminates it from the pose's equations. Gives its
// step for any step of the pose.
class InsetEquation {
 public:
  InsetEquation(const Alignment& alignment, const Linearization::Inset& cost, PoseEquations& pose) {
    if (!alignment.has_inset()) return;
    const double prior = kInsetPriorShare * cost.stiffness + 1;
    coupling_ = alignment.Balance().cwiseProduct(cost.coupling);
    stiffness_ = cost.stiffness + prior;
    gradient_ = cost.gradient + prior * alignment.inset_m();
    pose.matrix -= coupling_ * coupling_.transpose() / stiffness_;
    pose.gradient -= coupling_ * gradient_ / stiffness_;
  }

  double StepWith(const Vector6d& pose_step) const {
    return -(gradient_ + coupling_.dot(pose_step)) / stiffness_;
  }

 private:
  Vector6d coupling_ = Vector6d::Zero();
  double stiffness_ = 1;
  double gradient_ = 0;
};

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
  double looseness = options.annealing;
  Vector6d last_step = Vector6d::Zero();
  double stretch = 1;
  for (int iteration = 0; iteration < options.max_iterations; ++iteration) {
    // Half of the annealing is a shift, and half a turn, which moves far points more.
    const double annealing_m2 = Square(looseness * resolution_m) / 2;
    const Annealing annealing{static_cast<float>(annealing_m2),
                              static_cast<float>(annealing_m2 * Square(balance[3]))};
    alignment.Place(pose);
    const Linearization cost = alignment.Linearize(annealing);
    PoseEquations equations(cost, balance);
    const InsetEquation inset(alignment, cost.inset, equations);
    const Eigen::Vector3d spin_step =
        options.spin_covariance
            ? SolveSpinStep(alignment, cost.spin, *options.spin_covariance, equations)
            : Eigen::Vector3d::Zero();
    if (options.holds_slides) equations.HoldSlides();
    const Vector6d step = -equations.matrix.ldlt().solve(equations.gradient);
    if (!step.allFinite()) break;

    stretch = StretchFrom(last_step, stretch, step);
    const double length = std::min(stretch, kLongestStep * resolution_m / step.norm());
    pose = Retract(pose, length * balance.cwiseProduct(step));
    alignment.set_inset_m(alignment.inset_m() + inset.StepWith(length * step));
    alignment.set_spin_rad_per_s(alignment.spin_rad_per_s() +
                                 std::min(length, kMaxSpinStretch) * spin_step);
    if (looseness == 0 && step.norm() < options.settled_step * resolution_m) break;
    last_step = step;
    looseness *= options.annealing_decay;
    if (looseness < kNegligibleAnnealing) looseness = 0;
  }
  return pose;
}

SpinEvidence SpinEvidence::Turned(const Eigen::Matrix3d& rotation) const {
  return {AxesTurn(rotation) * pose_per_spin * rotation.transpose(), rotation * spin_rad_per_s,
          rotation * information * rotation.transpose(), rotation * information_vector};
}

SpinEvidence WeighSpin(const Alignment& alignment, const Eigen::Matrix3d& spin_covariance) {
  const Linearization cost = alignment.Linearize();
  const Vector6d balance = alignment.Balance();
  const SpinEquations spin(cost.spin, balance, PoseEquations(cost, balance));
  if (!spin.matrix.allFinite()) return {};
  // Refinement found the spin with its prior, so this is what gives the same again.
  const Eigen::Matrix3d information = spin.matrix / kPointsPerLook;
  return {balance.asDiagonal() * spin.pose_follows, alignment.spin_rad_per_s(), information,
          (information + spin_covariance.inverse()) * alignment.spin_rad_per_s()};
}

}  // namespace terrafix
