#include "wire/compact_packing.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "wire/fitting.h"
#include "wire/thinning.h"

namespace terrafix::wire {
namespace {

std::string Compact(const Points& points, float quantum_m) {
  const LatticePoints lattice = RoundToLattice(points, quantum_m);
  const CompactPart part(lattice, lattice.codes);
  EXPECT_EQ(part.bytes(), part.Pack().size());
  return part.Pack();
}

std::vector<Point> PointsOf(std::string_view bytes) {
  return std::get<Points>(Unpack(bytes)).points;
}

std::string FaultIn(std::string_view bytes) {
  const auto result = Unpack(bytes);
  const auto* error = std::get_if<UnpackError>(&result);
  return error != nullptr ? error->message : "";
}

float MetresApart(const Point& a, const Point& b) {
  return std::hypot(a.x_m - b.x_m, a.y_m - b.y_m, a.z_m - b.z_m);
}

const Point& NearestTo(const Point& point, const std::vector<Point>& others) {
  return *std::ranges::min_element(others, {},
                                   [&](const Point& other) { return MetresApart(point, other); });
}

Points Scattered(size_t count, float range_m, float span_s, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<float> share(-1, 1);
  Points points{.points = std::vector<Point>(count), .has_times = span_s > 0};
  for (Point& point : points.points) {
    point = {range_m * share(random), range_m * share(random), range_m * share(random),
             span_s / 2 * share(random)};
  }
  return points;
}

// 3,000 points of a 32-beam lidar's sweep of a yard, whose wall weaves in and out.
Points YardSweep() {
  std::vector<float> xyz_m;
  std::vector<float> times_s;
  for (int column = 0; column < 1024; ++column) {
    const float turn = static_cast<float>(column) / 1024;
    const float azimuth = 2 * std::numbers::pi_v<float> * turn;
    for (int row = 0; row < 32; ++row) {
      const float slope = 0.025F * static_cast<float>(row - 16);
      const float wall_m = 30 + 10 * std::sin(5 * azimuth);
      const float out_m = slope < 0 ? std::min(wall_m, -1.8F / slope) : wall_m;
      xyz_m.insert(xyz_m.end(),
                   {out_m * std::cos(azimuth), out_m * std::sin(azimuth), out_m * slope});
      times_s.push_back(0.1F * turn);
    }
  }
  return Thin(xyz_m, times_s, {.spacing_m = 0.5, .max_points = 3000});
}

// The cells (1, 2, 2) and (3, 2, 2), written out from the layouts in the headers.
std::string DocumentedCompactBytes() {
  using namespace std::string_literals;
  return "\x02\x01\x02\x00\x02\x00\x00\x00"  // version, flags, bits, count
         "\x00\x00\x40\x40"                  // quantum: 3
         "\x00\x00\x80\xbf\x00\x00\x80\x3e"  // first time: -1; quantum: 0.25
         "\x06\x00\x00\x00"                  // the size of the gaps
         "\x00\x02\x04\x06\xc6\x00"          // 49 as 01 10001, and 8 as 1 000
         "\x00\x02\x02\x03\x16"s;            // 5 as 01 10, and 2 as 1 0
}

TEST(CompactPacking, FollowsTheDocumentedLayout) {
  using ::testing::FieldsAre;
  // The changes are -3 and 1.
  EXPECT_THAT(PointsOf(DocumentedCompactBytes()),
              ::testing::ElementsAre(FieldsAre(-2, 1, -2, 62.25), FieldsAre(2, -1, 2, 62.5)));
  const LatticePoints lattice{true, 2, 3, -1, 0.25, {49 << 8 | 253, 57 << 8 | 254}};
  EXPECT_EQ(CompactPart(lattice, lattice.codes).Pack(), DocumentedCompactBytes());
}

TEST(CompactPacking, KeepsEveryPointInItsCellWithItsTime) {
  unsigned seed = 0;
  for (const float range_m : {3.0F, 100.0F, 1500.0F, 50'000.0F}) {
    for (const auto& [span_s, time_error_s] :
         {std::pair{0.0F, 0.0}, {0.01F, 8e-5}, {0.1F, 8e-4}, {0.3F, 8.1e-4}, {2.0F, 4e-3}}) {
      const Points sent = Scattered(100, range_m, span_s, ++seed);
      const Points received = std::get<Points>(Unpack(Compact(sent, 0.02F)));
      ASSERT_EQ(received.points.size(), sent.points.size());
      EXPECT_EQ(received.has_times, sent.has_times);
      const float quantum_m = std::max(0.02F, range_m / 75'000);
      for (const Point& point : sent.points) {
        const Point& nearest = NearestTo(point, received.points);
        ASSERT_LE(MetresApart(point, nearest), 0.9F * quantum_m);
        ASSERT_NEAR(nearest.time_s, point.time_s, time_error_s);
      }
    }
  }
}

TEST(CompactPacking, SortsPointsThatCrowdIntoACornerOfAWideLattice) {
  Points crowd = Scattered(2000, 2, 0.1F, 1);
  crowd.points.push_back({9000, 0, 0, 0});
  EXPECT_TRUE(std::ranges::is_sorted(RoundToLattice(crowd, 0.05F).codes));
}

TEST(CompactPacking, TakesPointsThatSpanNothing) {
  EXPECT_TRUE(PointsOf(Compact({.has_times = true}, 0.05F)).empty());
  const Points same{.points = std::vector<Point>(20, {2, -1, 2, 4}), .has_times = true};
  EXPECT_THAT(
      PointsOf(Compact(same, 3)),
      ::testing::AllOf(::testing::SizeIs(20), ::testing::Each(::testing::FieldsAre(2, -1, 2, 4))));
}

TEST(CompactPacking, DoesNotShiftALevelFloorOrAnUprightWall) {
  for (float Point::*const axis : {&Point::x_m, &Point::y_m, &Point::z_m}) {
    for (const float offset_m : {1.8F, 1.81F, 1.82F, 1.83F, 1.84F}) {
      Points plane = Scattered(3000, 30, 0, 2);
      for (Point& point : plane.points) point.*axis = offset_m;
      double sum_m = 0;
      double sum_m2 = 0;
      for (const Point& point : PointsOf(Compact(plane, 0.05F))) {
        sum_m += point.*axis - offset_m;
        sum_m2 += std::pow(point.*axis - offset_m, 2);
      }
      // Four standard errors.
      EXPECT_NEAR(sum_m / 3000, 0, 0.001);
      EXPECT_NEAR(std::sqrt(sum_m2 / 3000), 0.05 / std::sqrt(12), 0.001);
    }
  }
}

TEST(CompactPacking, SaysWhatIsWrongWithItsBytes) {
  using ::testing::HasSubstr;
  const std::string bytes = DocumentedCompactBytes();
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THAT(FaultIn(bytes.substr(0, size)), HasSubstr("bytes"));
  EXPECT_THAT(FaultIn(bytes + "x"), HasSubstr("bytes"));
  const auto with = [&](size_t offset, const std::string& other) {
    return FaultIn(std::string(bytes).replace(offset, other.size(), other));
  };
  EXPECT_THAT(with(1, "\x03"), HasSubstr("flags"));
  EXPECT_THAT(with(2, "\x13"), HasSubstr("19 bits"));
  EXPECT_THAT(with(2, "\x01"), HasSubstr("outside their lattice"));
  EXPECT_THAT(with(4, "\xff\xff\xff\xff"), HasSubstr("limit"));
  EXPECT_THAT(with(4, "\x09"), HasSubstr("lists of 9 numbers"));
  EXPECT_THAT(with(8, "\xff\xff\x7f\x7f"), HasSubstr("quantum"));  // overflows
  EXPECT_THAT(with(12, "\xff\xff\xff\xff"), HasSubstr("time"));    // NaN
  EXPECT_THAT(with(24, "\x03"), HasSubstr("lists"));               // k
  EXPECT_THAT(with(26, "\x37"), HasSubstr("lists"));               // a width
}

TEST(CompactPacking, GivesFiniteNumbersOrAnErrorForDamagedBytes) {
  const std::string whole = Compact(Scattered(8, 50, 0.1F, 3), 0.05F);
  std::mt19937 random(4);
  int accepted = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::string bytes = whole;
    for (int i = 0; i < 2; ++i) bytes[random() % bytes.size()] = static_cast<char>(random());
    if (!FaultIn(bytes).empty()) continue;
    ++accepted;
    for (const Point& point : PointsOf(bytes))
      ASSERT_TRUE(std::isfinite(double{point.x_m} + point.y_m + point.z_m + point.time_s));
  }
  EXPECT_GT(accepted, 1000);
}

TEST(NumberList, KeepsNumbersOfEveryWidth) {
  std::mt19937_64 random(5);
  // The more zeros there are, the longer the codes of the other widths.
  for (const size_t zeros : {0, 300, 5000}) {
    std::vector<uint64_t> numbers(zeros);
    for (int width = 1; width <= kMaxNumberWidth; ++width)
      numbers.push_back((random() | uint64_t{1} << 63) >> (64 - width));
    std::ranges::shuffle(numbers, random);
    std::string bytes;
    NumberList(numbers).AppendTo(bytes);
    const NumberReader reader(bytes);
    uint64_t position = reader.start();
    for (const uint64_t number : numbers) ASSERT_EQ(reader.Next(position), number);
    EXPECT_TRUE(reader.IsEnd(position));
  }
}

TEST(PackWithin, FitsAWholeSweepIn21BitsAPoint) {
  const Points sweep = YardSweep();
  ASSERT_EQ(sweep.points.size(), 3000);
  const std::string packed = PackWithin({&sweep, 1}, {7875, 0.5})[0];
  EXPECT_LE(packed.size(), 7875);
  EXPECT_EQ(PointsOf(packed).size(), 3000);
}

TEST(PackWithin, TakesThePreciseVersionIfAllPointsFitInIt) {
  const Points sweep = YardSweep();
  EXPECT_EQ(PackWithin({&sweep, 1}, {21'032, 0.5})[0], Pack(sweep));
  EXPECT_EQ(PackWithin({&sweep, 1}, {21'031, 0.5})[0][0], 2);
}

TEST(PackWithin, FillsAnyBudgetWithAnEvenShareOfEachPart) {
  const std::vector<Points> parts = {YardSweep(), Scattered(1000, 40, 0, 6), {}};
  const auto share_ahead = [](const std::vector<Point>& points) {
    const auto is_ahead = [](const Point& point) { return point.x_m > 20; };
    return static_cast<double>(std::ranges::count_if(points, is_ahead)) / points.size();
  };
  for (const uint32_t version : {1, 2}) {
    for (const size_t budget : {1000, 2500, 4000, 8000}) {
      const std::vector<std::string> packed = PackWithin(parts, {budget, 0.5, version});
      const size_t bytes = packed[0].size() + packed[1].size() + packed[2].size();
      EXPECT_LE(bytes, budget);
      EXPECT_GT(bytes, 0.97 * budget);
      EXPECT_THAT(packed, ::testing::Each(::testing::StartsWith(std::string(1, version))));
      EXPECT_NEAR(PointsOf(packed[0]).size() / 3.0, PointsOf(packed[1]).size(), 1);
      EXPECT_NEAR(share_ahead(PointsOf(packed[0])), share_ahead(parts[0].points), 0.03);
      EXPECT_TRUE(PointsOf(packed[2]).empty());
    }
    for (const std::string& packed : PackWithin(parts, {0, 0.5, version}))
      EXPECT_TRUE(PointsOf(packed).empty());
  }
}

}  // namespace
}  // namespace terrafix::wire
