#include "wire/imu_summary.h"

#include <gmock/gmock.h>

#include <cmath>
#include <vector>

namespace terrafix::wire {
namespace {

// Its rate about z is the time, so a span's mean rate is the time at its middle.
void AddRamp(ImuSummarizer& imu, double from_s, double to_s, double period_s = 0.005) {
  for (int i = 0; from_s + i * period_s < to_s + period_s / 2; ++i) {
    const double time_s = from_s + i * period_s;
    imu.Add({time_s, {0, 0, time_s, 0, 0, 9.81}});
  }
}

void ExpectTiledRamp(const std::vector<ImuSpan>& spans, double from_s, double to_s) {
  for (const ImuSpan& span : spans) {
    EXPECT_NEAR(span.start_s(), from_s, 1e-9);
    EXPECT_NEAR(span.means[2], span.end_s - span.duration_s / 2, 1e-9);
    EXPECT_DOUBLE_EQ(span.means[5], 9.81);
    from_s = span.end_s;
  }
  EXPECT_NEAR(from_s, to_s, 1e-9);
}

TEST(ImuSummary, SpansOfTenMillisecondsTileTimeFromOneTakeToTheNext) {
  ImuSummarizer imu;
  AddRamp(imu, 0, 0.105);
  const std::vector<ImuSpan> first = imu.Take(kMaxImuSpans);
  EXPECT_EQ(first.size(), 11);
  ExpectTiledRamp(first, 0, 0.105);
  EXPECT_THAT(imu.Take(kMaxImuSpans), testing::IsEmpty());
  AddRamp(imu, 0.11, 0.205);
  const std::vector<ImuSpan> second = imu.Take(kMaxImuSpans);
  EXPECT_EQ(second.size(), 10);
  ExpectTiledRamp(second, 0.105, 0.205);
}

TEST(ImuSummary, ALongWaitWidensOldSpansAndDropsTheOldest) {
  ImuSummarizer imu;
  AddRamp(imu, 0, 60);
  EXPECT_LE(imu.span_count(), 2 * kMaxImuSpans);
  const std::vector<ImuSpan> spans = imu.Take(kMaxImuSpans);
  ASSERT_EQ(spans.size(), kMaxImuSpans);
  EXPECT_NEAR(spans.front().start_s(), 49.5, 0.5);
  ExpectTiledRamp(spans, spans.front().start_s(), 60);
  for (const ImuSpan& span : spans) EXPECT_LT(span.duration_s, span.end_s > 59.71 ? 0.011 : 1);
}

TEST(ImuSummary, FewSpansStillCoverAllTheTime) {
  for (const size_t max_spans : {1, 4}) {
    ImuSummarizer imu;
    AddRamp(imu, 0, 2);
    const std::vector<ImuSpan> spans = imu.Take(max_spans);
    EXPECT_EQ(spans.size(), max_spans);
    ExpectTiledRamp(spans, 0, 2);
  }
}

TEST(ImuSummary, AGapStaysAGapButASlowImuHasNone) {
  ImuSummarizer imu;
  AddRamp(imu, 0, 0.1);
  AddRamp(imu, 0.2, 0.3);
  AddRamp(imu, 0.4, 0.5);
  const std::vector<ImuSpan> spans = imu.Take(2);
  ASSERT_EQ(spans.size(), 2);
  ExpectTiledRamp({spans[0]}, 0.2, 0.3);
  ExpectTiledRamp({spans[1]}, 0.4, 0.5);
  AddRamp(imu, 1, 2, 0.1);
  ExpectTiledRamp(imu.Take(kMaxImuSpans), 1, 2);
}

TEST(ImuSummary, PassesOverSamplesThatAreLateOrRepeated) {
  ImuSummarizer imu;
  AddRamp(imu, 0, 0.1);
  imu.Add({0.1, {9, 9, 9, 9, 9, 9}});
  imu.Add({0.052, {9, 9, 9, 9, 9, 9}});
  AddRamp(imu, 0.105, 0.2);
  ExpectTiledRamp(imu.Take(kMaxImuSpans), 0, 0.2);
}

TEST(ImuSummary, AStrayStampCostsLittleAndAClockThatIsSetBackStartsAnew) {
  for (const double stray_s : {0.0, 1e9}) {
    ImuSummarizer imu;
    AddRamp(imu, 100, 100.1);
    imu.Add({stray_s, {}});
    AddRamp(imu, 100.11, 100.2);
    const std::vector<ImuSpan> spans = imu.Take(2);
    ASSERT_EQ(spans.size(), 2);
    ExpectTiledRamp({spans[0]}, 100, 100.1);
    ExpectTiledRamp({spans[1]}, 100.11, 100.2);

    AddRamp(imu, 100.205, 100.3);
    AddRamp(imu, 5, 5.1);
    ExpectTiledRamp(imu.Take(kMaxImuSpans), 5, 5.1);
  }
}

TEST(ImuSummary, NamesWhatIsWrongWithASample) {
  EXPECT_EQ(FaultOf({1.8e9, {2000, 0, 0, 0, 0, 160}}), std::nullopt);
  EXPECT_THAT(FaultOf({1.8e18, {}}).value(), testing::HasSubstr("seconds"));
  EXPECT_THAT(FaultOf({NAN, {}}).value(), testing::StartsWith("stamp is nan"));
  EXPECT_THAT(FaultOf({0, {0, 0, 0, 0, INFINITY, 0}}).value(), testing::StartsWith("accel_y is"));
}

}  // namespace
}  // namespace terrafix::wire
