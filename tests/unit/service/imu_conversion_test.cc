#include <gmock/gmock.h>

#include <cmath>
#include <functional>

#include "station/conversions/conversions.h"
#include "station/sessions/imu_backlog.h"

namespace terrafix {
namespace {

v1::TrackRequest::Update UpdateWithImu(double from_s, int spans) {
  v1::TrackRequest::Update update;
  for (int i = 1; i <= spans; ++i) {
    v1::ImuSpan& span = *update.add_imu();
    span.set_end(from_s + 0.01 * i);
    span.set_duration(0.01);
    span.set_gyro_x(1);
    span.set_gyro_y(2);
    span.set_gyro_z(2000);
    span.set_accel_x(4);
    span.set_accel_y(5);
    span.set_accel_z(6);
  }
  return update;
}

TEST(ImuFromProto, NamesTheSpanAndFieldAtFault) {
  using Damage = std::function<void(v1::ImuSpan&)>;
  const std::pair<Damage, const char*> faults[] = {
      {[](v1::ImuSpan& span) { span.set_end(1.8e18); }, "imu[1]: end is 1.8e+18"},
      {[](v1::ImuSpan& span) { span.set_duration(0); }, "imu[1]: duration is 0"},
      {[](v1::ImuSpan& span) { span.set_duration(1e6); }, "imu[1]: duration is 1e+06"},
      {[](v1::ImuSpan& span) { span.set_duration(0.02); }, "imu[1]: it starts 0.01 s before"},
      {[](v1::ImuSpan& span) { span.set_gyro_y(NAN); }, "imu[1]: gyro_y is nan"},
      {[](v1::ImuSpan& span) { span.set_accel_z(1e9); }, "imu[1]: accel_z is 1e+09"}};
  for (const auto& [damage, cause] : faults) {
    v1::TrackRequest::Update update = UpdateWithImu(0, 2);
    damage(*update.mutable_imu(1));
    EXPECT_THAT(ImuFromProto(update.imu()).status().ToString(), testing::HasSubstr(cause));
  }
  EXPECT_THAT(ImuFromProto(UpdateWithImu(0, 65).imu()).status().ToString(),
              testing::HasSubstr("the number of imu spans is 65"));
}

TEST(ImuBacklog, KeepsAllTheTimeOfManyUpdatesInFewSpans) {
  ImuBacklog backlog;
  for (int i = 0; i < 50; ++i)
    backlog.Append(ImuFromProto(UpdateWithImu(0.1 * i, 10).imu()).value());
  const std::vector<ImuSpan> spans = backlog.Take();
  EXPECT_EQ(spans.size(), 256);
  double time_s = 0;
  for (const ImuSpan& span : spans) {
    EXPECT_NEAR(span.start_s(), time_s, 1e-9);
    EXPECT_EQ(span.gyro_rad_per_s, Eigen::Vector3d(1, 2, 2000));
    EXPECT_EQ(span.accel_m_per_s2, Eigen::Vector3d(4, 5, 6));
    time_s = span.end_s;
  }
  EXPECT_NEAR(time_s, 5, 1e-9);
  EXPECT_TRUE(backlog.Take().empty());
}

TEST(ImuBacklog, StaysInOrderWhenTheClockIsSetBack) {
  ImuBacklog backlog;
  for (const double from_s : {100, 3})
    backlog.Append(ImuFromProto(UpdateWithImu(from_s, 2).imu()).value());
  const std::vector<ImuSpan> spans = backlog.Take();
  ASSERT_EQ(spans.size(), 2);
  EXPECT_NEAR(spans[0].start_s(), 3, 1e-9);
}

TEST(AnswerToProto, GivesEachWarningItsCode) {
  Answer answer;
  for (int code = 0; code <= static_cast<int>(WarningCode::kPrior); ++code)
    answer.warnings.push_back({static_cast<WarningCode>(code), "amiss"});
  const v1::Answer sent = ToProto(answer);
  ASSERT_EQ(sent.warnings_size(), v1::WarningCode_MAX);
  for (int i = 0; i < sent.warnings_size(); ++i) {
    EXPECT_EQ(sent.warnings(i).code(), i + 1);
    EXPECT_EQ(sent.warnings(i).text(), "amiss");
  }
}

}  // namespace
}  // namespace terrafix
