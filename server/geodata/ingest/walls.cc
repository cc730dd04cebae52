#include "geodata/ingest/walls.h"

#include <absl/container/flat_hash_set.h>

#include <cmath>
#include <optional>

#include "engine/geometry/column_index.h"
#include "engine/map/tiling.h"

namespace terrafix {
namespace {

constexpr float kSteepestRoofCosine = 0.4F;

// In voxels.
constexpr float kEdgeReach = 2.5F;   // from a roof's surfel to the ground
constexpr float kEdgeRadius = 3.5F;  // of the returns that place a piece of wall
constexpr float kEdgeHalfLength = 1.5F;
// Ground this far in under the roof means that it is open below, like a crown or a bridge.
constexpr float kMostOverlap = 1.5F;
// A wider gap is the building's shadow in the survey, and the wall is at its near side.
constexpr float kMostOverhang = 0.8F;
// How far the true wall may be from the inferred one.
constexpr float kWallSigma = 0.3F;

struct Edge {
  Eigen::Vector2f position_m;
  Eigen::Vector2f outward;
};

Eigen::Vector2f MeanOf(std::span<const Eigen::Vector3f> points_m) {
  Eigen::Vector2f sum_m = Eigen::Vector2f::Zero();
  for (const Eigen::Vector3f& point_m : points_m) sum_m += point_m.head<2>();
  return sum_m / points_m.size();
}

// In an index of surfels that are seen from above.
std::span<const Eigen::Vector3f> AroundInPlan(ColumnIndex& plan, const Eigen::Vector2f& centre_m,
                                              size_t most, float radius_m) {
  return plan.Nearest({centre_m.x(), centre_m.y(), 0}, most, radius_m);
}

// The line that parts the high returns from the ground's, near a guess.
std::optional<Edge> FindEdge(ColumnIndex& high, ColumnIndex& ground, const Eigen::Vector2f& guess_m,
                             float voxel_m) {
  constexpr size_t kMostPoints = 48;
  constexpr size_t kFewestPoints = 3;
  const auto inside_m = AroundInPlan(high, guess_m, kMostPoints, kEdgeRadius * voxel_m);
  const auto outside_m = AroundInPlan(ground, guess_m, kMostPoints, kEdgeRadius * voxel_m);
  if (std::min(inside_m.size(), outside_m.size()) < kFewestPoints) return std::nullopt;

  const Eigen::Vector2f outward = (MeanOf(outside_m) - MeanOf(inside_m)).normalized();
  const auto farthest_m = [&](std::span<const Eigen::Vector3f> points_m, float sign) {
    float most_m = -kEdgeRadius * voxel_m;
    for (const Eigen::Vector3f& point_m : points_m) {
      const Eigen::Vector2f offset_m = point_m.head<2>() - guess_m;
      if (std::abs(outward.unitOrthogonal().dot(offset_m)) <= kEdgeHalfLength * voxel_m) {
        most_m = std::max(most_m, sign * outward.dot(offset_m));
      }
    }
    return sign * most_m;
  };
  const float roof_ends_m = farthest_m(inside_m, 1);
  const float gap_m = farthest_m(outside_m, -1) - roof_ends_m;
  if (!(gap_m > -kMostOverlap * voxel_m) || outward.isZero()) return std::nullopt;
  return Edge{guess_m + outward * (roof_ends_m + std::min(gap_m / 2, kMostOverhang * voxel_m)),
              outward};
}

bool IsRoof(const Surfel& surfel, float height_m) {
  return height_m > kLowestRoofM && height_m < kHighestRoofM &&
         std::abs(surfel.normal[2]) > kSteepestRoofCosine * Surfel::kNormalScale;
}

}  // namespace

Surfel WallSurfel(const Eigen::Vector2f& position_m, const Eigen::Vector2f& outward, int level,
                  float voxel_m) {
  const Eigen::Vector2f normal = (outward * Surfel::kNormalScale).array().round();
  return {{position_m.x(), position_m.y(), (static_cast<float>(level) + 0.5F) * voxel_m},
          {static_cast<int8_t>(normal.x()), static_cast<int8_t>(normal.y()), 0},
          static_cast<uint8_t>(kWallSigma * Surfel::kThicknessStepsPerVoxel)};
}

std::vector<Surfel> InferWalls(std::span<const Surfel> surfels, std::span<const float> heights_m,
                               float voxel_m) {
  Cloud high_m;
  Cloud ground_m;
  for (size_t i = 0; i < surfels.size(); ++i) {
    const Eigen::Vector3f flat_m(surfels[i].position_m[0], surfels[i].position_m[1], 0);
    if (heights_m[i] > kLowestRoofM) high_m.push_back(flat_m);
    if (BandAt(heights_m[i]) == kGroundBand) ground_m.push_back(flat_m);
  }
  ColumnIndex high(high_m, voxel_m);
  ColumnIndex ground(ground_m, voxel_m);

  std::vector<Surfel> walls;
  absl::flat_hash_set<std::array<int, 3>> taken;
  for (size_t i = 0; i < surfels.size(); ++i) {
    if (!IsRoof(surfels[i], heights_m[i])) continue;
    const Eigen::Vector3f roof_m = surfels[i].position();
    const auto nearest_m = AroundInPlan(ground, roof_m.head<2>(), 1, kEdgeReach * voxel_m);
    if (nearest_m.empty()) continue;
    const auto edge =
        FindEdge(high, ground, (roof_m.head<2>() + nearest_m.front().head<2>()) / 2, voxel_m);
    if (!edge) continue;

    const Eigen::Vector2i column = (edge->position_m / voxel_m).array().floor().cast<int>();
    for (int level = FirstWallLevel(roof_m.z() - heights_m[i], voxel_m);
         level < LevelAt(roof_m.z(), voxel_m); ++level) {
      if (!taken.insert({column.x(), column.y(), level}).second) continue;
      walls.push_back(WallSurfel(edge->position_m, edge->outward, level, voxel_m));
    }
  }
  return walls;
}

}  // namespace terrafix
