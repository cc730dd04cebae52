#include "wire/packing.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace terrafix::wire {
namespace {

using ::testing::HasSubstr;

Points RandomPoints(std::mt19937& random, size_t count, float range_m, bool has_times) {
  std::uniform_real_distribution<float> coordinate(-range_m, range_m);
  std::uniform_real_distribution<float> time(-0.1F, 0);
  Points points{.points = std::vector<Point>(count), .has_times = has_times};
  for (Point& point : points.points) {
    point = {coordinate(random), coordinate(random), coordinate(random) / 10,
             has_times ? time(random) : 0};
  }
  return points;
}

std::string RefusalOf(std::string_view bytes) {
  const auto result = Unpack(bytes);
  const auto* error = std::get_if<UnpackError>(&result);
  return error != nullptr ? error->message : "";
}

// Two points, written out from the layout in packing.h.
std::string DocumentedBytes() {
  using namespace std::string_literals;
  return "\x01\x01\x00\x00\x02\x00\x00\x00"                  // version, flags, count
         "\x00\x00\x80\x3f\x00\x00\x00\x40\x00\x00\x00\xc0"  // origin: 1, 2, -2
         "\x00\x00\x00\x3f"                                  // quantum: 0.5
         "\x00\x00\x80\xbf\x00\x00\x80\x3e"                  // first time: -1; quantum: 0.25
         "\x00\x00\x00\x00\x00\x00\xff\xff\x00\x01\x02\x00"
         "\x00\xff"s;
}

TEST(Packing, FollowsTheDocumentedLayout) {
  const Points points = std::get<Points>(Unpack(DocumentedBytes()));
  EXPECT_THAT(points.points, ::testing::ElementsAre(::testing::FieldsAre(1, 2, -2, -1),
                                                    ::testing::FieldsAre(32768.5, 130, -1, 62.75)));
  EXPECT_EQ(Pack(points), DocumentedBytes());
}

TEST(Packing, KeepsEveryPointWithinHalfAQuantum) {
  std::mt19937 random(1);
  for (int round = 0; round < 60; ++round) {
    const float range_m = std::array{0.5F, 100.0F, 1500.0F}[round % 3];
    const Points sent = RandomPoints(random, random() % 300, range_m, round % 2 == 0);
    const std::string bytes = Pack(sent);
    EXPECT_EQ(bytes.size(),
              kPackedHeaderBytes + sent.points.size() * PackedBytesPerPoint(sent.has_times));

    const Points received = std::get<Points>(Unpack(bytes));
    ASSERT_EQ(received.points.size(), sent.points.size());
    EXPECT_EQ(received.has_times, sent.has_times);
    const float tolerance_m = 1.05F * range_m / 65535;
    for (size_t i = 0; i < sent.points.size(); ++i) {
      ASSERT_NEAR(received.points[i].x_m, sent.points[i].x_m, tolerance_m);
      ASSERT_NEAR(received.points[i].y_m, sent.points[i].y_m, tolerance_m);
      ASSERT_NEAR(received.points[i].z_m, sent.points[i].z_m, tolerance_m);
      ASSERT_NEAR(received.points[i].time_s, sent.points[i].time_s, 0.0002);
    }
  }
}

TEST(Packing, TakesPointsThatSpanNothing) {
  EXPECT_TRUE(std::get<Points>(Unpack(Pack({}))).points.empty());
  const Points same{.points = {{1, 2, 3, 4}, {1, 2, 3, 4}}, .has_times = true};
  EXPECT_THAT(std::get<Points>(Unpack(Pack(same))).points,
              ::testing::Each(::testing::FieldsAre(1, 2, 3, 4)));
}

TEST(Packing, RefusesEveryOtherLength) {
  const std::string bytes = DocumentedBytes();
  for (size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_THAT(RefusalOf(bytes.substr(0, size)), HasSubstr("bytes"));
  }
  EXPECT_THAT(RefusalOf(bytes + "x"), HasSubstr("bytes"));
}

TEST(Packing, SaysWhatIsWrongWithAHeader) {
  const auto with = [](size_t offset, const std::string& bytes) {
    return DocumentedBytes().replace(offset, bytes.size(), bytes);
  };
  EXPECT_THAT(RefusalOf(with(0, "\x03")), HasSubstr("version 3"));
  EXPECT_THAT(RefusalOf(with(1, "\x03")), HasSubstr("flags"));
  EXPECT_THAT(RefusalOf(with(4, "\xff\xff\xff\xff")), HasSubstr("limit"));
  EXPECT_THAT(RefusalOf(with(8, "\xff\xff\xff\xff")), HasSubstr("origin"));    // NaN
  EXPECT_THAT(RefusalOf(with(20, "\xff\xff\x7f\x7f")), HasSubstr("quantum"));  // overflows
}

TEST(Packing, GivesFiniteNumbersOrAnErrorForDamagedBytes) {
  std::mt19937 random(2);
  int accepted = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::string bytes = DocumentedBytes();
    for (int i = 0; i < 3; ++i) bytes[random() % bytes.size()] = static_cast<char>(random());
    const auto result = Unpack(bytes);
    if (std::holds_alternative<UnpackError>(result)) continue;
    ++accepted;
    for (const Point& point : std::get<Points>(result).points) {
      ASSERT_TRUE(std::isfinite(double{point.x_m} + point.y_m + point.z_m + point.time_s));
    }
  }
  EXPECT_GT(accepted, 1000);
}

}  // namespace
}  // namespace terrafix::wire
