#include "wire/point_times.h"

#include <gmock/gmock.h>

#include <vector>

namespace terrafix::wire {
namespace {

std::vector<float> Normalized(double origin, float first, float last, double stamp_s) {
  Points points{.points = {{1, 0, 0, first}, {2, 0, 0, last}}, .has_times = true};
  NormalizeTimes(origin, stamp_s, points);
  if (!points.has_times) return {};
  return {points.points[0].time_s, points.points[1].time_s};
}

auto TimesAre(float first_s, float last_s) {
  return testing::Pointwise(testing::FloatNear(1e-5F), std::vector{first_s, last_s});
}

TEST(PointTimes, BecomeSecondsFromTheStampInAnyUnit) {
  constexpr double kStampS = 1.8e9;
  for (const float per_s : {1.0F, 1e3F, 1e6F, 1e9F}) {
    EXPECT_THAT(Normalized(0, 0, 0.1F * per_s, kStampS), TimesAre(0, 0.1F));
    EXPECT_THAT(Normalized((kStampS - 0.05) * per_s, 0, 0.1F * per_s, kStampS),
                TimesAre(-0.05F, 0.05F));
  }
}

TEST(PointTimes, ShareTheClockOfAStampInAnyUnit) {
  for (const double per_s : {1.0, 1e3, 1e6, 1e9}) {
    EXPECT_EQ(StampInSeconds(1.8e9 * per_s), 1.8e9);
    EXPECT_THAT(Normalized(1.8e18, 0, 1e8F, 1.8e9 * per_s), TimesAre(0, 0.1F));
  }
}

TEST(PointTimes, AreToldApartOnAClockThatHasJustStarted) {
  EXPECT_THAT(Normalized(0, 0, 0.1F, 0.1), TimesAre(0, 0.1F));
  EXPECT_THAT(Normalized(0, 0.01F, 0.1F, 0.1), TimesAre(0.01F, 0.1F));
  for (const float start_s : {0.1F, 0.2F, 0.4F, 1.0F}) {
    const float end_s = start_s + 0.1F;
    EXPECT_THAT(Normalized(0, start_s, end_s, start_s), TimesAre(0, 0.1F));
    EXPECT_THAT(Normalized(0, start_s, end_s, end_s), TimesAre(-0.1F, 0));
  }
}

TEST(PointTimes, WithoutAStampCountFromZeroOnlyIfTheyAreNearIt) {
  EXPECT_EQ(StampOnClock(0.04, 0.06, std::nullopt), 0);
  EXPECT_EQ(StampOnClock(-0.1, 0, std::nullopt), 0);
  EXPECT_EQ(StampOnClock(1, 1.1, std::nullopt), 1.1);
}

TEST(PointTimes, OnAnotherClockEndAtTheStamp) {
  EXPECT_THAT(Normalized(5000, 0, 0.1F, 1.8e9), TimesAre(-0.1F, 0));
}

TEST(PointTimes, ThatFitNoSweepAreRemoved) {
  EXPECT_THAT(Normalized(0, 7, 7, 0), testing::IsEmpty());
  EXPECT_THAT(Normalized(0, 1.8e9F, 1.8e9F + 128, 1.8e9), testing::IsEmpty());
  EXPECT_THAT(Normalized(0, 0, 1e12F, 0), testing::IsEmpty());
}

}  // namespace
}  // namespace terrafix::wire
