// The simulated sensors must agree with the motion, or a tracker would be blamed for their faults.

#include <gtest/gtest.h>

#include "support/sensors/imu.h"
#include "support/sensors/suspension.h"
#include "support/sensors/wheel_odometry.h"
#include "support/vehicle.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

Motion RoundAHill() {
  return WithSuspension(
      Route(Terrain::Hills({.size_m = 100, .relief_m = 4}), CircleAround({0, 0}, 20, false)));
}

TEST(SimulatedImu, AddsUpToTheMotion) {
  const Motion motion = RoundAHill();
  Pose pose = motion(0);
  Eigen::Vector3d velocity_m_per_s =
      (motion(1e-3).translation() - motion(-1e-3).translation()) / 2e-3;
  for (const ImuSpan& span : SimulatedImu(1, {0, 0, 0, 0}).Read(motion, 0, 3)) {
    const Eigen::Matrix3d half_turn = RotationFromVector(span.gyro_rad_per_s * span.duration_s / 2);
    const Eigen::Vector3d gain_m_per_s =
        (pose.linear() * half_turn * span.accel_m_per_s2 - Eigen::Vector3d(0, 0, 9.81)) *
        span.duration_s;
    pose = MakePose(pose.translation() + (velocity_m_per_s + gain_m_per_s / 2) * span.duration_s,
                    pose.linear() * half_turn * half_turn);
    velocity_m_per_s += gain_m_per_s;
    EXPECT_LT(gain_m_per_s.norm() / span.duration_s, 5) << "a jolt at " << span.end_s << " s";
  }
  EXPECT_LT(MetresBetween(pose, motion(3)), 0.005);
  EXPECT_LT(DegreesBetween(pose, motion(3)), 0.001);
}

TEST(WheelOdometry, ErrsAsMuchAsItSays) {
  constexpr int kDrives = 100;
  const Motion motion = RoundAHill();
  const Pose T_before_after = motion(0).inverse() * motion(0.5);
  double sum = 0;
  for (int seed = 0; seed < kDrives; ++seed) {
    WheelOdometry wheels(seed);
    wheels.Drive(motion, 0, 0.5);
    const Odometry& reading = wheels.reading();
    const Vector6d error = ChangeBetween(T_before_after, reading.T_odometry_body);
    sum += error.head<3>().squaredNorm() / reading.shift_variance_m2 +
           error.tail<3>().squaredNorm() / reading.turn_variance_rad2;
  }
  EXPECT_NEAR(sum / kDrives, 6, 1.2);
}

}  // namespace
}  // namespace terrafix
