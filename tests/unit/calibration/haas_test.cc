// Section 5 of Haas, "Wall-Based Registration of Two Scanning Ladar Sensors", from its printed
// planes.

#include <gmock/gmock.h>

#include "methods/calibration/calibrate.h"

namespace terrafix {
namespace {

Plane Printed(double x, double y, double z, double distance_m) {
  return {Eigen::Vector3d(x, y, z).normalized(), distance_m, 1e-6 * Eigen::Matrix4d::Identity()};
}

class HaasReport : public testing::Test {
 protected:
  Calibration CalibrateBy(CalibrationMethod method) const {
    const CornerPairs corner = {
        {{&riegl_[0], &seo_[0]}, {&riegl_[1], &seo_[1]}, {&riegl_[2], &seo_[2]}}};
    return CalibrateByMatch({corner, AlignCornerPoints(corner), {corner.begin(), corner.end()}},
                            method);
  }

  const std::vector<Plane> riegl_ = {Printed(0.098932, 0.0089963, 0.99505, 2.2564),
                                     Printed(0.83984, -0.53779, -0.073874, 12.23),
                                     Printed(0.53257, 0.84365, -0.06791, 15.453)};
  const std::vector<Plane> seo_ = {Printed(0.099795, 0.0049212, 0.995, 0.74841),
                                   Printed(0.83659, -0.54593, -0.045581, 13.288),
                                   Printed(0.55443, 0.83099, -0.045497, 16.101)};
};

TEST_F(HaasReport, ReproducesThePrintedTransform) {
  const Pose pose =
      CalibrateBy(CalibrationMethod::kHaas).answer.estimate.value_or(PoseEstimate()).pose;
  Eigen::Matrix3d printed;
  printed << 0.99969, -0.017033, 0.017899, 0.016979, 0.99985, 0.0031528, -0.01795, -0.002848,
      0.99983;
  EXPECT_LT((pose.linear() - printed).cwiseAbs().maxCoeff(), 2e-5);
  EXPECT_LT((pose.translation() - Eigen::Vector3d(1.0851, -0.042551, -1.6228)).norm(), 0.001);
}

TEST_F(HaasReport, ShowsTheFootByWhichItMissed) {
  const CalibrationCheck check =
      CalibrateBy(CalibrationMethod::kHaas).check.value_or(CalibrationCheck());
  EXPECT_NEAR(Degrees(check.LargestDisagreement()), 1.8, 0.05);
  EXPECT_NEAR(check.corner_gap_m.norm(), 0.40, 0.01);
  EXPECT_NEAR(std::abs(check.corner_gap_m.z()), 0.36, 0.01);
}

TEST_F(HaasReport, GetsNoFixByEitherMethod) {
  for (const auto method : {CalibrationMethod::kHaas, CalibrationMethod::kDefault}) {
    const Answer answer = CalibrateBy(method).answer;
    EXPECT_EQ(answer.status, FixStatus::kPartial);
    EXPECT_THAT(answer.explanation, testing::HasSubstr("differ by up to 1.8 degrees"));
  }
}

}  // namespace
}  // namespace terrafix
