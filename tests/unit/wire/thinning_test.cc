#include "wire/thinning.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <random>
#include <set>

namespace terrafix::wire {
namespace {

using ::testing::ElementsAre;
using ::testing::FieldsAre;

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
constexpr float kInfinity = std::numeric_limits<float>::infinity();

using Triple = std::array<float, 3>;

Points ThinTriples(const std::vector<Triple>& points, const ThinningOptions& options,
                   const std::vector<float>& times_s = {}) {
  std::vector<float> xyz_m;
  for (const Triple& point : points) xyz_m.insert(xyz_m.end(), point.begin(), point.end());
  return Thin(xyz_m, times_s, options);
}

ThinningOptions WithSpacing(double spacing_m) {
  ThinningOptions options;
  options.spacing_m = spacing_m;
  return options;
}

Triple CellOf(float x, float y, float z) { return {std::floor(x), std::floor(y), std::floor(z)}; }

// One point in the middle of each 1 m voxel of a square that is level, or upright along x or y.
std::vector<Triple> Plane(int side, int normal_axis) {
  std::vector<Triple> points;
  for (int u = 0; u < side; ++u) {
    for (int v = 0; v < side; ++v) {
      Triple& point = points.emplace_back(Triple{0.5F, 0.5F, 0.5F});
      point[(normal_axis + 1) % 3] += static_cast<float>(u);
      point[(normal_axis + 2) % 3] += static_cast<float>(v);
    }
  }
  return points;
}

TEST(Thinning, KeepsCentroidsAndMeanTimesInTheOrderOfFirstHits) {
  const Points kept =
      ThinTriples({{0.25, 1, 1}, {-0.25, 1, 1}, {0.75, 1.5, 1}}, WithSpacing(1), {1, 5, 2});
  EXPECT_TRUE(kept.has_times);
  EXPECT_THAT(kept.points, ElementsAre(FieldsAre(0.5, 1.25, 1, 1.5), FieldsAre(-0.25, 1, 1, 5)));
}

TEST(Thinning, DropsWhatIsNoReturn) {
  ThinningOptions options = WithSpacing(1);
  options.max_range_m = 50;
  options.exclusion = Exclusion{{-2, -1, -1}, {1, 1, 0}};
  const std::vector<Triple> points = {{kNan, 1, 1}, {1, kInfinity, 1}, {0, 0, 0},      {40, 40, 0},
                                      {3e38, 0, 0}, {-1, 0, -0.5},     {-1, 0.5, 0.5}, {9, 9, 9}};
  EXPECT_THAT(ThinTriples(points, options, {0, 0, 0, 0, 0, 0, 0, kNan}).points,
              ElementsAre(FieldsAre(-1, 0.5, 0.5, 0)));
}

TEST(Thinning, AgreesWithASortedMapOnRandomClouds) {
  std::mt19937 random(3);
  for (int round = 0; round < 30; ++round) {
    std::normal_distribution<float> coordinate(0, 0.5F + static_cast<float>(round * round));
    std::vector<Triple> points(random() % 2000);
    std::map<Triple, std::vector<float>> xs_by_cell;
    for (Triple& point : points) {
      point = {coordinate(random), coordinate(random), coordinate(random)};
      xs_by_cell[CellOf(point[0], point[1], point[2])].push_back(point[0]);
    }
    const Points kept = ThinTriples(points, WithSpacing(1));
    ASSERT_EQ(kept.points.size(), xs_by_cell.size());
    for (const Point& point : kept.points) {
      const std::vector<float>& xs = xs_by_cell.at(CellOf(point.x_m, point.y_m, point.z_m));
      double mean = 0;
      for (const float x : xs) mean += x / static_cast<double>(xs.size());
      ASSERT_NEAR(point.x_m, mean, 1e-4);
    }
  }
}

TEST(Thinning, KeepsTheSameVoxelsInWhateverOrderTheyCome) {
  std::mt19937 random(4);
  std::vector<Triple> points = Plane(30, 2);
  ThinningOptions options = WithSpacing(1);
  const auto kept_cells = [&] {
    std::multiset<Triple> cells;
    for (const Point& point : ThinTriples(points, options).points) {
      cells.insert({point.x_m, point.y_m, point.z_m});
    }
    return cells;
  };
  for (const size_t limit : {0, 1, 77, 899, 900}) {
    options.max_points = limit;
    const std::multiset<Triple> before = kept_cells();
    EXPECT_EQ(before.size(), limit);
    std::ranges::shuffle(points, random);
    EXPECT_EQ(kept_cells(), before);
  }
}

TEST(Thinning, SpreadsTheKeptVoxelsEvenlyOverGroundAndWalls) {
  ThinningOptions options = WithSpacing(1);
  options.max_points = 2000;
  for (int normal_axis = 0; normal_axis < 3; ++normal_axis) {
    std::map<Triple, int> counts;
    for (const Point& point : ThinTriples(Plane(100, normal_axis), options).points) {
      ++counts[CellOf(point.x_m / 10, point.y_m / 10, point.z_m / 10)];
    }
    EXPECT_EQ(counts.size(), 100);
    for (const auto& [block, count] : counts) EXPECT_NEAR(count, 20, 4);
  }
}

TEST(Thinning, TakesAnyOptions) {
  for (const double odd : {0.0, -1.0, double{kNan}, 1e-300}) {
    ThinningOptions options = WithSpacing(odd);
    EXPECT_EQ(ThinTriples({{1, 2, 3}, {-4, 5, 6}}, options).points.size(), 2);
    options.max_range_m = -odd;
    EXPECT_LE(ThinTriples({{1, 2, 3}, {-4, 5, 6}}, options).points.size(), 2);
  }
  EXPECT_EQ(ThinTriples({{1, 2, 3}, {4, 5, 6}}, WithSpacing(kInfinity)).points.size(), 1);
}

TEST(Thinning, IgnoresTimesThatDoNotMatchThePoints) {
  EXPECT_FALSE(ThinTriples({{1, 2, 3}, {4, 5, 6}}, WithSpacing(1), {1}).has_times);
}

}  // namespace
}  // namespace terrafix::wire
