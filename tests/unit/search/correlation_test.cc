#include <gtest/gtest.h>

#include <Eigen/Dense>
#include <cmath>

#include "engine/geometry/grid.h"
#include "engine/search/correlation_kernel.h"
#include "support/vector_targets.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

constexpr CellBox kPositions{0, 0, 2 * kSumBlock.width, 2 * kSumBlock.height};
constexpr int kScanReach = 7;
constexpr CellBox kWindow{-kScanReach, -kScanReach, kPositions.width + 2 * kScanReach,
                          kPositions.height + 2 * kScanReach};

ScoreImage ImageOf(Grid<float>& scores) {
  return {scores.values().data(), kPositions.width, kPositions.height, kWindow.width};
}

int RandomStep(Random& random) { return static_cast<int>(random.Uniform(-kScanReach, kScanReach)); }

TEST(Correlation, SumsExactlyFarPastTheRangeOfItsLanes) {
  Random random(1);
  constexpr uint8_t kZero = 128;
  Grid<uint8_t> layer(kWindow, UINT8_MAX);
  for (uint8_t& value : layer.values()) {
    if (random.Chance(0.02)) value = static_cast<uint8_t>(random.Uniform(0, UINT8_MAX));
  }
  for (const size_t count : {0, 1, 257, 258, 1000}) {
    std::vector<int32_t> offsets(count);
    for (int32_t& offset : offsets) offset = RandomStep(random) * kWindow.width;
    for (int32_t& offset : offsets) offset += RandomStep(random);
    OnEveryVectorTarget([&] {
      Grid<float> scores(kPositions, kHole);
      SumAtOffsets(&layer(0, 0), kZero, offsets, ImageOf(scores));
      ForEachCell(kPositions, [&](int x, int y) {
        int sum = 0;
        for (const int32_t offset : offsets) sum += (&layer(x, y))[offset] - kZero;
        EXPECT_EQ(scores(x, y), sum);
      });
    });
  }
}

// Ridge regression in doubles.
double PlainReliefScore(const float* underfoot_m, std::span<const ReliefSample> samples,
                        ReliefCosts costs) {
  Eigen::Matrix3d matrix = Eigen::Vector3d(1e-12, costs.tilt_m2, costs.tilt_m2).asDiagonal();
  Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
  double cost_m2 = 0;
  for (const ReliefSample& sample : samples) {
    const double difference_m = static_cast<double>(underfoot_m[sample.offset]) - sample.z_m;
    if (std::isnan(difference_m)) {
      cost_m2 += costs.hole_m2;
      continue;
    }
    const Eigen::Vector3d row(1, sample.x_m, sample.y_m);
    matrix += row * row.transpose();
    right_side += row * difference_m;
    cost_m2 += difference_m * difference_m;
  }
  return (cost_m2 - right_side.dot(matrix.inverse() * right_side)) /
         static_cast<double>(samples.size());
}

TEST(Correlation, ComparesReliefAsPlainCodeDoesWithAndWithoutHolesAndOnAHighPlateau) {
  constexpr ReliefCosts kCosts{.tilt_m2 = 500, .hole_m2 = 4};
  for (const double plateau_m : {0, 5000}) {
    SCOPED_TRACE(plateau_m);
    Random random(2);
    Grid<float> heights_m(kWindow, kHole);
    ForEachCell(kWindow, [&](int x, int y) {
      // The kernel takes a quicker way where no sample meets a hole.
      if (x > kPositions.width / 2 || random.Chance(0.9))
        heights_m(x, y) = static_cast<float>(plateau_m + x + random.Normal(1));
    });
    std::vector<ReliefSample> samples(60);
    for (ReliefSample& sample : samples) {
      const int x = RandomStep(random);
      const int y = RandomStep(random);
      sample = {y * kWindow.width + x, static_cast<float>(10 * x), static_cast<float>(10 * y),
                static_cast<float>(random.Normal(1))};
    }
    Grid<double> expected(kPositions, 0);
    ForEachCell(kPositions, [&](int x, int y) {
      expected(x, y) = PlainReliefScore(&heights_m(x, y), samples, kCosts);
    });
    OnEveryVectorTarget([&] {
      Grid<float> scores(kPositions, kHole);
      CompareRelief(&heights_m(0, 0), samples, kCosts, ImageOf(scores));
      double worst = 0;
      ForEachCell(kPositions, [&](int x, int y) {
        const double error = std::abs(scores(x, y) / expected(x, y) - 1);
        if (!(error <= worst)) worst = error;
      });
      EXPECT_LT(worst, 1e-3);
    });
  }
}

}  // namespace
}  // namespace terrafix
