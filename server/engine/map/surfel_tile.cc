#include "engine/map/surfel_tile.h"

#include <climits>

#include "engine/geometry/grid.h"

namespace terrafix {
namespace {

// Bounds the memory that a cloud layer or stray returns far above the ground can take.
constexpr int kTallestColumnVoxels = 1024;

Eigen::Vector3i VoxelOf(const Surfel& surfel, float voxel_m) {
  const auto& [x_m, y_m, z_m] = surfel.position_m;
  return {FloorToInt(x_m / voxel_m), FloorToInt(y_m / voxel_m), FloorToInt(z_m / voxel_m)};
}

constexpr CellBox kTileColumns{0, 0, kSurfelTileVoxels, kSurfelTileVoxels};

CellBox ColumnsInReach(const Eigen::Vector3i& voxel) {
  return CellBox{voxel.x(), voxel.y(), 1, 1}.Grown(SurfelTile::kReachVoxels);
}

// Vectors of GCC and Clang, for four voxels of a column.
using Distances = float __attribute__((vector_size(16), aligned(4), may_alias));
using Indices = uint32_t __attribute__((vector_size(16), aligned(4), may_alias));

// Which is closer would be mispredicted half of the time, so neither of these branches.
void KeepCloser(float distance, uint32_t index, float& best, uint32_t& nearest) {
  const uint32_t closer = -static_cast<uint32_t>(distance < best);
  nearest = (index & closer) | (nearest & ~closer);
  best = std::min(distance, best);
}

void KeepCloser(Distances distances, uint32_t index, float* best, uint32_t* nearest) {
  Distances& best4 = *reinterpret_cast<Distances*>(best);
  Indices& nearest4 = *reinterpret_cast<Indices*>(nearest);
  nearest4 = distances < best4 ? index : nearest4;
  best4 = distances < best4 ? distances : best4;
}

// The lowest and the highest of some voxels.
struct Levels {
  void Extend(const Levels& other) {
    lowest = std::min(lowest, other.lowest);
    highest = std::max(highest, other.highest);
  }

  int lowest = INT_MAX;
  int highest = INT_MIN;
};

}  // namespace

SurfelTile::SurfelTile(std::vector<Surfel> surfels, float voxel_m) : surfels_(std::move(surfels)) {
  const auto count = static_cast<uint32_t>(surfels_.size());
  nearest_.assign(LayOutColumns(voxel_m), count);
  surfels_.reserve(count + 1);
  surfels_.push_back(kBlank);

  static_assert(kReachVoxels == 2, "A surfel reaches four voxels of a column and one more");
  std::vector<float> best(nearest_.size(), std::numeric_limits<float>::max());
  for (uint32_t index = 0; index < count; ++index) {
    const Eigen::Vector3i voxel = VoxelOf(surfels_[index], voxel_m);
    // Where the surfel lies among the voxels' centres.
    const Eigen::Vector3f at = (surfels_[index].position() / voxel_m).array() - 0.5F;
    const int bottom = voxel.z() - kReachVoxels;
    const float up = at.z() - static_cast<float>(bottom);
    const Distances ups = up - Distances{0, 1, 2, 3};
    ForEachCell(ColumnsInReach(voxel).Intersection(kTileColumns), [&](int x, int y) {
      const Column& column = columns_[y * kSurfelTileVoxels + x];
      const auto level = static_cast<uint32_t>(bottom - column.bottom);
      if (level + 2 * kReachVoxels >= column.height) return;  // the column was cut short
      const size_t slot = column.start + level;
      const float across = (at.head<2>() - Eigen::Vector2f(x, y)).squaredNorm();
      KeepCloser(across + ups * ups, index, &best[slot], &nearest_[slot]);
      KeepCloser(across + (up - 4) * (up - 4), index, best[slot + 4], nearest_[slot + 4]);
    });
  }
}

size_t SurfelTile::LayOutColumns(float voxel_m) {
  Grid<Levels> own(kTileColumns.Grown(kReachVoxels), {});
  for (const Surfel& surfel : surfels_) {
    const Eigen::Vector3i voxel = VoxelOf(surfel, voxel_m);
    if (own.box().Contains(voxel.x(), voxel.y()))
      own(voxel.x(), voxel.y()).Extend({voxel.z() - kReachVoxels, voxel.z() + kReachVoxels});
  }
  Grid<Levels> along_x({0, own.box().y, kSurfelTileVoxels, own.box().height}, {});
  ForEachCell(along_x.box(), [&](int x, int y) {
    for (int u = x - kReachVoxels; u <= x + kReachVoxels; ++u) along_x(x, y).Extend(own(u, y));
  });

  uint32_t slots = kNoSlot + 1;
  columns_.resize(kTileColumns.area());
  ForEachCell(kTileColumns, [&](int x, int y) {
    Levels levels;
    for (int v = y - kReachVoxels; v <= y + kReachVoxels; ++v) levels.Extend(along_x(x, v));
    if (levels.lowest > levels.highest) return;
    const uint32_t height = std::min(levels.highest - levels.lowest + 1, kTallestColumnVoxels);
    columns_[y * kSurfelTileVoxels + x] = {slots, levels.lowest, height};
    slots += height;
  });
  return slots;
}

size_t SurfelTile::ByteSize() const {
  return sizeof(*this) + std::span(surfels_).size_bytes() + std::span(columns_).size_bytes() +
         std::span(nearest_).size_bytes();
}

Grid<std::vector<Surfel>> SortIntoTiles(std::span<const Surfel> surfels, const CellBox& tiles,
                                        float voxel_m) {
  Grid<std::vector<Surfel>> sorted(tiles, {});
  for (const Surfel& surfel : surfels) {
    const CellBox reach = ColumnsInReach(VoxelOf(surfel, voxel_m)).Coarsened(kSurfelTileVoxels);
    ForEachCell(reach.Intersection(tiles), [&](int x, int y) {
      Surfel& in_tile = sorted(x, y).emplace_back(surfel);
      in_tile.position_m[0] -= static_cast<float>(x * kSurfelTileVoxels) * voxel_m;
      in_tile.position_m[1] -= static_cast<float>(y * kSurfelTileVoxels) * voxel_m;
    });
  }
  return sorted;
}

}  // namespace terrafix
