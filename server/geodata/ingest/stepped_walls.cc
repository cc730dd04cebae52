#include "geodata/ingest/stepped_walls.h"

#include <array>
#include <cmath>
#include <optional>

#include "geodata/ingest/walls.h"

namespace terrafix {
namespace {

// A wall's foot and top are sought this far from its middle.
constexpr int kStepReachVoxels = 3;
// A wall rises by this share of its height between two columns. A slope spreads it over all five.
constexpr float kLeastShareInOneStep = 0.27F;

float TopAt(const Tops& tops_m, const Eigen::Vector2i& column) {
  return tops_m.box().Contains(column.x(), column.y()) ? tops_m(column.x(), column.y()).z() : kHole;
}

// A piece of wall between two neighbouring columns.
struct Step {
  Eigen::Vector2f position_m;
  float foot_m = 0;
  float top_m = 0;
};

std::optional<Step> StepBetween(const Tops& tops_m, const Eigen::Vector2i& high,
                                const Eigen::Vector2i& out) {
  const float high_m = TopAt(tops_m, high);
  const float low_m = TopAt(tops_m, high + out);
  if (!(high_m > low_m)) return std::nullopt;
  Step step{.foot_m = low_m, .top_m = high_m};
  for (int i = 1; i < kStepReachVoxels; ++i) {
    step.top_m = std::fmax(step.top_m, TopAt(tops_m, high - i * out));
    step.foot_m = std::fmin(step.foot_m, TopAt(tops_m, high + (i + 1) * out));
  }
  const float rise_m = step.top_m - step.foot_m;
  const float middle_m = step.foot_m + rise_m / 2;
  if (rise_m < kLowestRoofM || rise_m > kHighestRoofM || high_m < middle_m || low_m >= middle_m ||
      high_m - low_m < kLeastShareInOneStep * rise_m) {
    return std::nullopt;
  }
  const Eigen::Vector2f from_m = tops_m(high.x(), high.y()).head<2>();
  const Eigen::Vector2f to_m = tops_m(high.x() + out.x(), high.y() + out.y()).head<2>();
  step.position_m = from_m + (to_m - from_m) * (high_m - middle_m) / (high_m - low_m);
  return step;
}

// Downhill around the step. Heights count only between its foot and top, so that neither a roof's
// pitch nor a neighbour's height turns it.
Eigen::Vector2f OutwardOf(const Tops& tops_m, const Step& step, const Eigen::Vector2i& high,
                          float voxel_m) {
  constexpr float kSigmaVoxels = 1.3F;
  const float rise_m = step.top_m - step.foot_m;
  Eigen::Vector2f outward = Eigen::Vector2f::Zero();
  const CellBox around = CellBox{high.x(), high.y(), 1, 1}.Grown(kStepReachVoxels + 1);
  ForEachCell(around.Intersection(tops_m.box()), [&](int x, int y) {
    if (std::isnan(tops_m(x, y).z())) return;
    const Eigen::Vector2f offset = (tops_m(x, y).head<2>() - step.position_m) / voxel_m;
    const float lowness = std::clamp(0.5F - (tops_m(x, y).z() - step.foot_m) / rise_m, -0.5F, 0.5F);
    outward +=
        offset * lowness * std::exp(-offset.squaredNorm() / (2 * kSigmaVoxels * kSigmaVoxels));
  });
  return outward.normalized();
}

}  // namespace

std::vector<Surfel> FindSteppedWalls(const Tops& tops_m, const Grid<uint8_t>& is_crown,
                                     float voxel_m) {
  const std::array<Eigen::Vector2i, 4> sides = {{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};
  std::vector<Surfel> walls;
  ForEachCell(tops_m.box(), [&](int x, int y) {
    if (is_crown(x, y) != 0) return;
    for (const Eigen::Vector2i& out : sides) {
      const std::optional<Step> step = StepBetween(tops_m, {x, y}, out);
      if (!step) continue;
      // A slanting wall is met along both axes. The one more square to it places it better.
      const Eigen::Vector2f outward = OutwardOf(tops_m, *step, {x, y}, voxel_m);
      constexpr float kLeastCosine = 0.65F;
      if (!(outward.dot(out.cast<float>()) > kLeastCosine)) continue;
      for (int level = FirstWallLevel(step->foot_m, voxel_m); level < LevelAt(step->top_m, voxel_m);
           ++level) {
        walls.push_back(WallSurfel(step->position_m, outward, level, voxel_m));
      }
    }
  });
  return walls;
}

}  // namespace terrafix
