#include "engine/geometry/column_index.h"

#include <gmock/gmock.h>

#include <random>

namespace terrafix {
namespace {

std::vector<float> SortedDistances(std::span<const Eigen::Vector3f> points_m,
                                   const Eigen::Vector3f& query_m) {
  std::vector<float> distances_m;
  for (const Eigen::Vector3f& point_m : points_m) distances_m.push_back((point_m - query_m).norm());
  std::ranges::sort(distances_m);
  return distances_m;
}

TEST(ColumnIndex, FindsWhatASearchOfAllPointsFinds) {
  constexpr float kVoxelM = 0.75F;
  std::mt19937 random(1);
  // A surface, a sparse one, foliage, and a mast whose columns are searched by height.
  for (const Eigen::Array3f& half_m : {Eigen::Array3f(8, 8, 0.1F), Eigen::Array3f(20, 20, 0),
                                       Eigen::Array3f(4, 4, 4), Eigen::Array3f(1, 1, 30)}) {
    const auto draw = [&](float reach) {
      std::uniform_real_distribution<float> share(-reach, reach);
      return Eigen::Vector3f(
          half_m.unaryExpr([&](float size_m) { return size_m * share(random); }));
    };
    Cloud points_m(500);
    for (Eigen::Vector3f& point_m : points_m) point_m = draw(1);
    ColumnIndex index(points_m, kVoxelM);
    for (int i = 0; i < 40; ++i) {
      const Eigen::Vector3f query_m = i % 2 == 0 ? points_m[i] : draw(1.5F);
      std::vector<float> within_m = SortedDistances(points_m, query_m);
      std::erase_if(within_m, [](float distance_m) { return distance_m > 4 * kVoxelM; });
      for (const size_t most : {48, 10, 1}) {
        within_m.resize(std::min(most, within_m.size()));
        EXPECT_EQ(SortedDistances(index.Nearest(query_m, most, 4 * kVoxelM), query_m), within_m);
      }
    }
  }
}

TEST(ColumnIndex, FindsNothingAmongNoPoints) {
  EXPECT_TRUE(ColumnIndex({}, 1).Nearest({0, 0, 0}, 3, 4).empty());
}

}  // namespace
}  // namespace terrafix
