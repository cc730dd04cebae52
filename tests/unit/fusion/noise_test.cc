#include <gtest/gtest.h>

#include <Eigen/Cholesky>
#include <random>

#include "methods/fusion/return_noise.h"

namespace terrafix {
namespace {

// A sensor on its mounting on a body, and one return by its range, azimuth and elevation.
struct Chain {
  Pose T_map_body = MakePose({40, -7, 3}, RotationFromAngles(0.1, -0.2, 2));
  Pose T_body_sensor = MakePose({1, 0.3, 1.5}, RotationFromAngles(0.3, 0.1, -1));
  Eigen::Vector3d beam = {25, 0.7, -0.3};

  Eigen::Vector3d Return() const {
    const Eigen::Vector3d along = RotationFromAngles(0, -beam[2], beam[1]).col(0);
    return T_map_body * T_body_sensor * (beam[0] * along);
  }
  Eigen::Vector3d FromBody() const { return Return() - T_map_body.translation(); }
  Eigen::Vector3d FromSensor() const {
    return Return() - (T_map_body * T_body_sensor).translation();
  }
};

constexpr double kStep = 1e-6;

TEST(ReturnNoise, FrameJacobianMatchesFiniteDifferences) {
  const Chain chain;
  for (int axis = 0; axis < 6; ++axis) {
    Chain moved = chain;
    moved.T_map_body = Retract(chain.T_map_body, kStep * Vector6d::Unit(axis));
    const Eigen::Vector3d slope = (moved.Return() - chain.Return()) / kStep;
    EXPECT_LT((slope - FrameJacobian(chain.FromBody()).col(axis)).norm(), 1e-4) << axis;
  }
}

// The two turns may be any pair at right angles, so it is their joint effect that has to match.
TEST(ReturnNoise, BeamCovarianceMatchesFiniteDifferences) {
  const Chain chain;
  Eigen::Matrix3d slopes;
  for (int axis = 0; axis < 3; ++axis) {
    Chain moved = chain;
    moved.beam[axis] += kStep;
    slopes.col(axis) = (moved.Return() - chain.Return()) / kStep;
  }
  slopes.col(1) /= std::cos(chain.beam[2]);
  const SensorNoise noise{.range_m = 0.08, .angle_rad = 0.002};
  slopes *= Eigen::Vector3d(noise.range_m, noise.angle_rad, noise.angle_rad).asDiagonal();
  EXPECT_TRUE(
      BeamCovariance(chain.FromSensor(), noise).isApprox(slopes * slopes.transpose(), 1e-5));
}

TEST(ReturnNoise, CovarianceMatchesSampling) {
  const Chain chain;
  const SensorNoise noise{0.08, Radians(0.15), 0.05, Radians(0.2)};
  Matrix6d root = ByAxis(0.1, 0.04, Radians(0.2), Radians(0.3)).asDiagonal();
  root(4, 2) = Radians(0.1);
  std::mt19937 random(1);
  std::normal_distribution normal;
  const auto draw = [&] { return Vector6d(Vector6d::NullaryExpr([&] { return normal(random); })); };

  constexpr int kSamples = 4000;
  Eigen::Matrix3d sampled = Eigen::Matrix3d::Zero();
  for (int i = 0; i < kSamples; ++i) {
    Chain moved = chain;
    moved.T_map_body = Retract(chain.T_map_body, root * draw());
    moved.T_body_sensor =
        Retract(chain.T_body_sensor,
                ByAxis(noise.mounting_m, noise.mounting_m, noise.mounting_rad, noise.mounting_rad)
                    .cwiseProduct(draw()));
    moved.beam += draw().head<3>().cwiseProduct(
        Eigen::Vector3d(noise.range_m, noise.angle_rad / std::cos(chain.beam[2]), noise.angle_rad));
    const Eigen::Vector3d error_m = moved.Return() - chain.Return();
    sampled += error_m * error_m.transpose() / kSamples;
  }
  const Eigen::Matrix3d predicted =
      BeamCovariance(chain.FromSensor(), noise) +
      FrameCovariance(chain.FromBody(), root * root.transpose()) +
      FrameCovariance(chain.FromSensor(),
                      DiagonalCovariance(noise.mounting_m, noise.mounting_m, noise.mounting_rad,
                                         noise.mounting_rad));
  EXPECT_LT((predicted.llt().solve(sampled) - Eigen::Matrix3d::Identity()).norm(), 0.12);
}

}  // namespace
}  // namespace terrafix
