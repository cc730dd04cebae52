#include <cmath>

#include "service/api_fixture.h"
#include "wire/packing.h"

namespace terrafix {
namespace {

v1::TrackRequest::Start StartFrom(const v1::Answer& answer) {
  v1::TrackRequest::Start start;
  start.set_map("site");
  start.set_vehicle("rover");
  start.mutable_resume()->set_stamp(answer.stamp());
  *start.mutable_resume()->mutable_pose() = answer.pose();
  *start.mutable_resume()->mutable_covariance() = answer.covariance();
  return start;
}

v1::Answer AskWith(const TrackCall& call, const v1::TrackRequest::Update& update) {
  v1::TrackRequest request;
  *request.mutable_update() = update;
  call.stream->Write(request);
  v1::TrackResponse reply;
  call.stream->Read(&reply);
  return reply.result().answer();
}

v1::Scan EmptyScanAt(double stamp_s) {
  v1::Scan scan;
  scan.set_stamp(stamp_s);
  return scan;
}

TEST_F(Api, StampsThatRepeatRunBackOrJumpHarmNobody) {
  const TrackCall rover(*localization_, "site", "rover");
  const TrackCall other(*localization_, "site", "other");
  ExpectFix(other.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  double time_s = 0;
  for (const double stamp_s : {0.0, -50.0, -49.9, 3600.0, 1.8e18, 5.0}) {
    SCOPED_TRACE(stamp_s);
    time_s += 0.1;
    v1::Scan scan = site_.ScanAt(time_s);
    ExpectFix(other.Ask(scan), time_s);
    scan.set_stamp(stamp_s);
    const v1::Answer answer = rover.Ask(scan);
    ExpectFix(answer, time_s);
    EXPECT_EQ(answer.stamp(), stamp_s);
  }
  EXPECT_EQ(rover.Ask(EmptyScanAt(NAN)).reason(), v1::REASON_MALFORMED_SCAN);
}

TEST_F(Api, AnEmptyScanCoastsOnceThereIsAPose) {
  const TrackCall rover(*localization_, "site", "rover");
  EXPECT_EQ(rover.Ask(EmptyScanAt(-0.1)).status(), v1::STATUS_NO_FIX);
  const v1::Answer fix = rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0));
  ASSERT_EQ(fix.status(), v1::STATUS_FIX);
  const v1::Answer coasting = rover.Ask(EmptyScanAt(0.1));
  ASSERT_EQ(coasting.status(), v1::STATUS_COASTING);
  EXPECT_GT(coasting.covariance(0), fix.covariance(0));
  ExpectFix(rover.Ask(site_.ScanAt(0.2)), 0.2);
}

TEST_F(Api, PointTimesFarFromTheStampAreIgnored) {
  const TrackCall rover(*localization_, "site", "rover");
  ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  double time_s = 0;
  for (const float last_time : {1e8F, 1.8e9F, -3.0F}) {
    v1::Scan scan = site_.ScanAt(time_s += 0.1);
    auto points = std::get<wire::Points>(wire::Unpack(scan.parts(0).packed_points()));
    points.has_times = true;
    for (wire::Point& point : points.points) point.time_s = point.y_m > 0 ? last_time : 0;
    scan.mutable_parts(0)->set_packed_points(wire::Pack(points));
    ExpectFix(rover.Ask(scan), time_s);
  }
}

TEST_F(Api, AnswersCarryTheVelocity) {
  const TrackCall rover(*localization_, "site", "rover");
  v1::Answer answer = rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0));
  for (int step = 1; step <= 5; ++step) answer = rover.Ask(site_.ScanAt(0.1 * step));
  const Eigen::Vector3d truth =
      (site_.T_map_sensor(0.5).translation() - site_.T_map_sensor(0.4).translation()) / 0.1;
  EXPECT_NEAR(answer.velocity().linear().x(), truth.x(), 0.5);
  EXPECT_NEAR(answer.velocity().linear().y(), truth.y(), 0.5);
  EXPECT_NEAR(answer.scale_x(), 1, 1e-3);
}

TEST_F(Api, OdometryCarriesThePoseAndBadMotionFailsAlone) {
  const TrackCall rover(*localization_, "site", "rover");
  v1::TrackRequest::Update update;
  *update.mutable_scan() = site_.ScanAt(0);
  *update.mutable_prior() = site_.ClosePriorAt(0);
  update.mutable_odometry();
  ExpectFix(AskWith(rover, update), 0);

  update.Clear();
  *update.mutable_scan() = EmptyScanAt(0.5);
  update.mutable_gyro()->set_z(NAN);
  EXPECT_THAT(AskWith(rover, update).explanation(), testing::HasSubstr("gyro"));
  update.clear_gyro();
  update.mutable_odometry()->set_shift_variance(-1);
  EXPECT_EQ(AskWith(rover, update).reason(), v1::REASON_MALFORMED_SCAN);

  update.mutable_odometry()->set_shift_variance(1e-4);
  update.mutable_odometry()->set_turn_variance(1e-6);
  update.mutable_odometry()->mutable_pose()->mutable_position()->set_x(2);
  const Eigen::Vector3d expected_m = site_.T_map_sensor(0) * Eigen::Vector3d(2, 0, 0);
  EXPECT_LT((PositionOf(AskWith(rover, update)) - expected_m).norm(), 0.3);
}

TEST_F(Api, ABadImuSummaryFailsAlone) {
  const TrackCall rover(*localization_, "site", "rover");
  v1::TrackRequest::Update update;
  *update.mutable_scan() = site_.ScanAt(0);
  *update.mutable_prior() = site_.ClosePriorAt(0);
  v1::ImuSpan& span = *update.add_imu();
  span.set_accel_z(9.81F);
  const v1::Answer refusal = AskWith(rover, update);
  EXPECT_EQ(refusal.reason(), v1::REASON_MALFORMED_SCAN);
  EXPECT_THAT(refusal.explanation(), testing::HasSubstr("imu[0]: duration is 0"));
  span.set_duration(0.01);
  ExpectFix(AskWith(rover, update), 0);
}

TEST_F(Api, AStreamResumesFromAValidAnswerOnly) {
  const v1::Answer fix = Locate(site_.ScanAt(0), site_.ClosePriorAt(0)).second;
  ASSERT_EQ(fix.status(), v1::STATUS_FIX);
  const TrackCall resumed(*localization_, StartFrom(fix));
  EXPECT_LT((PositionOf(resumed.Ask(EmptyScanAt(0.05))) - PositionOf(fix)).norm(), 1e-3);
  ExpectFix(resumed.Ask(site_.ScanAt(0.1)), 0.1);

  for (const double variance : {-1.0, 0.0, double{NAN}}) {
    v1::TrackRequest::Start start = StartFrom(fix);
    start.mutable_resume()->set_covariance(0, variance);
    EXPECT_THAT(TrackCall(*localization_, start).AwaitEnd(),
                FailsWith(grpc::INVALID_ARGUMENT, "resume.covariance"));
  }
  // A start that is refused does not take the name.
  ExpectFix(resumed.Ask(site_.ScanAt(0.2)), 0.2);
}

}  // namespace
}  // namespace terrafix
