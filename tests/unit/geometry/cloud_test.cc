#include <gmock/gmock.h>

#include <numeric>
#include <set>

#include "engine/geometry/neighbours.h"
#include "engine/geometry/plane_fit.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

Cloud RandomCloud(Random& random, size_t count) {
  Cloud points_m(count);
  for (Eigen::Vector3f& point_m : points_m) {
    for (float& value_m : point_m) value_m = static_cast<float>(random.Uniform(-20, 20));
  }
  return points_m;
}

std::vector<int> CountTo(size_t count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

TEST(KdTree, AgreesWithBruteForce) {
  Random random(1);
  for (const size_t size : {0, 1, 3, 500}) {
    const Cloud points_m = RandomCloud(random, size);
    const KdTree tree(points_m);
    for (const Eigen::Vector3f& query_m : RandomCloud(random, 10)) {
      std::vector<float> all_m2;
      for (const auto& point_m : points_m) all_m2.push_back((point_m - query_m).squaredNorm());
      std::ranges::sort(all_m2);
      std::array<uint32_t, 5> indices{};
      std::array<float, 5> distances_m2{};
      const size_t found = tree.Nearest(query_m, indices, distances_m2);
      ASSERT_EQ(found, std::min(size, indices.size()));
      for (size_t i = 0; i < found; ++i) {
        EXPECT_FLOAT_EQ(distances_m2[i], all_m2[i]);
        EXPECT_FLOAT_EQ((points_m[indices[i]] - query_m).squaredNorm(), all_m2[i]);
      }
    }
  }
}

TEST(PlaneFit, FindsASlopeUnderClutterAndBetweenOutliers) {
  const HeightPlane truth{.height_m = 2000, .slope = {0.3, -0.1}};
  Random random(2);
  Cloud cluttered_m = RandomCloud(random, 1000);
  Cloud scattered_m = cluttered_m;
  for (size_t i = 0; i < cluttered_m.size(); ++i) {
    const float ground_m = truth.At(cluttered_m[i].head<2>());
    cluttered_m[i].z() = ground_m + (i % 2 == 0 ? std::abs(cluttered_m[i].z()) : 0);
    scattered_m[i].z() = ground_m + (i % 3 == 0 ? scattered_m[i].z() : 0);
  }
  for (const HeightPlane& plane :
       {FitQuantilePlane(cluttered_m, 0.1, 0.05), FitQuantilePlane(scattered_m, 0.5, 0.05)}) {
    EXPECT_NEAR(plane.height_m, truth.height_m, 0.05);
    EXPECT_LT((plane.slope - truth.slope).norm(), 0.005);
  }
}

TEST(PlaneFit, StaysLevelWhereThePointsSayNothing) {
  EXPECT_EQ(FitQuantilePlane({}, 0.5, 0.05).At({1, 1}), 0);
  EXPECT_NEAR(FitQuantilePlane({{3, 4, 5}}, 0.5, 0.05).At({-9, 9}), 5, 1e-3);
  const HeightPlane line = FitQuantilePlane({{0, 2, 0}, {10, 2, 1}, {20, 2, 2}}, 0.5, 0.05);
  EXPECT_NEAR(line.slope.x(), 0.1, 1e-3);
  EXPECT_NEAR(line.slope.y(), 0, 1e-3);
}

TEST(EvenSample, TakesDistinctItemsInOrderFromEveryStretch) {
  Random random(3);
  for (int draw = 0; draw < 200; ++draw) {
    const auto size = static_cast<size_t>(random.Uniform(0, 300));
    const auto count = static_cast<size_t>(random.Uniform(0, 300));
    const std::vector<int> sample = EvenSample(CountTo(size), count);
    ASSERT_EQ(sample.size(), std::min(size, count));
    EXPECT_EQ(std::ranges::adjacent_find(sample, std::greater_equal()), sample.end());
    const double stride = static_cast<double>(size) / static_cast<double>(sample.size());
    for (size_t i = 0; i < sample.size(); ++i) EXPECT_NEAR(sample[i], i * stride, stride + 1);
  }
}

TEST(EvenSample, DoesNotFallInStepWithALidarsRows) {
  constexpr size_t kRows = 32;
  std::set<size_t> rows;
  for (const int index : EvenSample(CountTo(kRows * 200), 200)) rows.insert(index % kRows);
  EXPECT_EQ(rows.size(), kRows);
}

TEST(Quantile, SpansTheLeastToTheGreatest) {
  const std::vector<int> values = {50, 10, 40, 20, 30};
  EXPECT_EQ(Quantile(values, 0), 10);
  EXPECT_EQ(Quantile(values, 0.5), 30);
  EXPECT_EQ(Quantile(values, 1), 50);
}

TEST(VoxelMeans, AveragesEachVoxelAndKeepsTheSidesOfZeroApart) {
  VoxelMeans thinned(2);
  for (const float x_m : {0.5F, -0.5F, 1.5F, 1.0F, 2.0F}) thinned.Add({x_m, 1, 1});
  EXPECT_EQ(thinned.means(), (Cloud{{1, 1, 1}, {-0.5, 1, 1}, {2, 1, 1}}));
}

}  // namespace
}  // namespace terrafix
