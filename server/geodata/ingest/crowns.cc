#include "geodata/ingest/crowns.h"

#include <array>
#include <cmath>

namespace terrafix {
namespace {

// Lower than this, a top may be the ground's own roughness.
constexpr float kLowestCrownM = 1;
// A planar top lies within this of the line between its neighbours, in all four directions.
constexpr float kPlanarVoxels = 0.25F;
// Of the tops around it, 18% are planar on the median roof of an old town with dormers, and under
// 6% in 99% of a forest.
constexpr float kLeastPlanarShareOfRoof = 0.06F;
constexpr int kRoofReachVoxels = 6;

// The column must not lie on the rim of the tops.
bool IsPlanarTop(const Tops& tops_m, int x, int y, float voxel_m) {
  constexpr std::array<std::array<int, 2>, 4> kLines = {{{1, 0}, {0, 1}, {1, 1}, {1, -1}}};
  return std::ranges::all_of(kLines, [&](const std::array<int, 2>& step) {
    const Eigen::Vector3f& start_m = tops_m(x - step[0], y - step[1]);
    const Eigen::Vector3f line_m = tops_m(x + step[0], y + step[1]) - start_m;
    const Eigen::Vector3f offset_m = tops_m(x, y) - start_m;
    const float along = offset_m.head<2>().dot(line_m.head<2>()) / line_m.head<2>().squaredNorm();
    return std::abs(offset_m.z() - along * line_m.z()) < kPlanarVoxels * voxel_m;
  });
}

}  // namespace

Grid<uint8_t> FindCrowns(const Tops& tops_m, const Grid<float>& ground_m, float voxel_m) {
  enum Top : uint8_t { kLow, kRough, kPlanar };
  Grid<uint8_t> kinds(tops_m.box(), kLow);
  ForEachCell(tops_m.box().Grown(-1), [&](int x, int y) {
    if (!(tops_m(x, y).z() > ground_m(x, y) + kLowestCrownM)) return;
    kinds(x, y) = IsPlanarTop(tops_m, x, y, voxel_m) ? kPlanar : kRough;
  });
  Grid<uint8_t> is_crown(tops_m.box(), 0);
  ForEachCell(tops_m.box(), [&](int x, int y) {
    if (kinds(x, y) == kLow) return;
    std::array<float, 3> counts = {};
    ForEachCell(CellBox{x, y, 1, 1}.Grown(kRoofReachVoxels).Intersection(kinds.box()),
                [&](int u, int v) { ++counts[kinds(u, v)]; });
    is_crown(x, y) = counts[kPlanar] < kLeastPlanarShareOfRoof * (counts[kPlanar] + counts[kRough]);
  });
  return is_crown;
}

}  // namespace terrafix
