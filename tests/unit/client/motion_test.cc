#include "terrafix/motion.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

namespace terrafix::client {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

constexpr double kQuarterTurnRad = std::numbers::pi / 2;

Pose PoseAt(double x_m, double y_m, double yaw_rad) {
  return {{x_m, y_m, 0}, {0, 0, std::sin(yaw_rad / 2), std::cos(yaw_rad / 2)}};
}

void ExpectPose(const Pose& pose, const Pose& expected) {
  EXPECT_THAT(pose.position_m, Pointwise(DoubleNear(0.01), expected.position_m));
  EXPECT_THAT(pose.orientation, Pointwise(DoubleNear(1e-9), expected.orientation));
}

Answer FixFacingNorth() {
  Answer fix;
  fix.status = Status::kFix;
  fix.pose = PoseAt(100, 200, kQuarterTurnRad);
  for (size_t axis = 0; axis < 6; ++axis) fix.covariance[7 * axis] = 0.01;
  return fix;
}

TEST(Odometry, AddsStepsInTheBodyFrame) {
  const Odometry turned = Advanced({}, PoseAt(1, 0, kQuarterTurnRad), 3, 0.3);
  const Odometry sum = Advanced(turned, PoseAt(2, 0, 0), 4, 0.4);
  ExpectPose(sum.pose, PoseAt(1, 2, kQuarterTurnRad));
  EXPECT_DOUBLE_EQ(sum.shift_variance_m2, 25);
  EXPECT_DOUBLE_EQ(sum.turn_variance_rad2, 0.25);
}

TEST(CarriedForward, ByOdometryAHeadingErrorBecomesASidewaysOne) {
  const Odometry then{PoseAt(7, 8, 1), 5, 5};
  const Odometry now = Advanced(then, PoseAt(10, 0, 0.5), 0.2, 0);
  const Answer carried = CarriedForward(FixFacingNorth(), 3, then, now).value();
  ExpectPose(*carried.pose, PoseAt(100, 210, kQuarterTurnRad + 0.5));
  EXPECT_EQ(carried.status, Status::kCoasting);
  EXPECT_EQ(carried.stamp_s, 3);
  EXPECT_NEAR(carried.covariance[0], 0.01 + 0.04 + 1, 1e-9);
  EXPECT_NEAR(carried.covariance[7], 0.01 + 0.04, 1e-9);
  EXPECT_NEAR(carried.covariance[5], -0.1, 1e-9);
  EXPECT_NEAR(carried.covariance[30], -0.1, 1e-9);

  EXPECT_FALSE(CarriedForward(FixFacingNorth(), 3, then, Odometry()));
  EXPECT_FALSE(CarriedForward(Answer(), 3, then, now));
}

TEST(CarriedForward, ByVelocityItFollowsAnArcInMapUnits) {
  Answer fix = FixFacingNorth();
  EXPECT_FALSE(CarriedForward(fix, 1));
  fix.velocity = {{0, 2, 0}, {0, 0, 1}};
  fix.scale_x = fix.scale_y = 1.5;
  const Answer carried = CarriedForward(fix, 1).value();
  ExpectPose(*carried.pose,
             PoseAt(100 - 3 * (1 - std::cos(1)), 200 + 3 * std::sin(1), kQuarterTurnRad + 1));
  EXPECT_GT(carried.covariance[0], CarriedForward(fix, 0.1)->covariance[0]);
}

}  // namespace
}  // namespace terrafix::client
