// The terms of the adjustment. A stop's parameters are a change of its guess, as Retract takes it,
// so their covariance is that of the pose. Each residual is in standard deviations.

#pragma once

#include <ceres/rotation.h>

#include <Eigen/Eigenvalues>
#include <array>

#include "engine/geometry/belief.h"

namespace terrafix::residuals {

template <typename T, int kSize>
using Column = Eigen::Matrix<T, kSize, 1>;

// W with W' W = information, which may be singular.
template <int kSize>
Eigen::Matrix<double, kSize, kSize> RootOf(const Eigen::Matrix<double, kSize, kSize>& information) {
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, kSize, kSize>> solver(information);
  return solver.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal() *
         solver.eigenvectors().transpose();
}

template <typename T>
struct Rigid {
  Column<T, 3> position_m;
  Eigen::Quaternion<T> rotation;

  static Rigid Of(const Pose& pose) {
    return {pose.translation().cast<T>(), Eigen::Quaterniond(pose.linear()).cast<T>()};
  }

  static Rigid Of(const Pose& guess, const T* change) {
    std::array<T, 4> turn;
    ceres::AngleAxisToQuaternion(change + 3, turn.data());
    const Rigid start = Of(guess);
    return {start.position_m + Column<T, 3>(change),
            Eigen::Quaternion<T>(turn[0], turn[1], turn[2], turn[3]) * start.rotation};
  }

  // As ChangeBetween.
  Column<T, 6> ChangeTo(const Rigid& other) const {
    const Eigen::Quaternion<T> turn = other.rotation * rotation.conjugate();
    const std::array<T, 4> real_first = {turn.w(), turn.x(), turn.y(), turn.z()};
    Column<T, 6> change;
    change.template head<3>() = other.position_m - position_m;
    ceres::QuaternionToAngleAxis(real_first.data(), change.data() + 3);
    return change;
  }
};

// A pose against a belief about it. A belief about the true pose, and not that against the map, is
// off by the shift of the whole map: `shift`, in units of `shift_sigmas_m`.
struct PoseError {
  Pose guess;
  Pose believed;
  Matrix6d root;
  Eigen::Vector3d shift_sigmas_m;

  template <typename T>
  bool operator()(const T* change, const T* shift, T* residual) const {
    Column<T, 6> error = Rigid<T>::Of(believed).ChangeTo(Rigid<T>::Of(guess, change));
    for (int axis = 0; axis < 3; ++axis) error[axis] += shift_sigmas_m[axis] * shift[axis];
    Eigen::Map<Column<T, 6>>{residual} = root.lazyProduct(error);
    return true;
  }
};

// Two successive poses against the odometry, whose steps are all too long or too short alike.
struct StepError {
  Pose guess_before;
  Pose guess_after;
  Pose T_before_after;
  Vector6d inverse_sigmas;

  template <typename T>
  bool operator()(const T* change_before, const T* change_after, const T* scale,
                  T* residual) const {
    const auto before = Rigid<T>::Of(guess_before, change_before);
    const auto step = Rigid<T>::Of(T_before_after);
    const Rigid<T> predicted{before.position_m + before.rotation * step.position_m * *scale,
                             before.rotation * step.rotation};
    const Column<T, 6> error = predicted.ChangeTo(Rigid<T>::Of(guess_after, change_after));
    for (int axis = 0; axis < 6; ++axis) residual[axis] = inverse_sigmas[axis] * error[axis];
    return true;
  }
};

// A peak against where a scan has it.
struct PeakError {
  Pose guess;
  Eigen::Vector3d in_body_m;
  Eigen::Matrix3d root;

  template <typename T>
  bool operator()(const T* change, const T* peak_m, T* residual) const {
    const auto pose = Rigid<T>::Of(guess, change);
    const Column<T, 3> error_m =
        pose.rotation.conjugate() * Column<T, 3>(Column<T, 3>(peak_m) - pose.position_m) -
        in_body_m.cast<T>();
    Eigen::Map<Column<T, 3>>{residual} = root.lazyProduct(error_m);
    return true;
  }
};

}  // namespace terrafix::residuals
