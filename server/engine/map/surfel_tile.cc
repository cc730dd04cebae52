#include "engine/map/surfel_tile.h"

#include <climits>

#include "engine/geometry/grid.h"

namespace terrafix {
namespace {

// Bounds the memory that a cloud layer or stray returns far above the ground can take.
constexpr int kTallestColumnVoxels = 1024;

Eigen::Vector3i VoxelOf(const Surfel& surfel, float voxel_m) {
  return (surfel.position() / voxel_m).array().floor().cast<int>();
}

constexpr CellBox kTileColumns{0, 0, kSurfelTileVoxels, kSurfelTileVoxels};

CellBox ColumnsInReach(const Eigen::Vector3i& voxel) {
  return CellBox{voxel.x(), voxel.y(), 1, 1}.Grown(SurfelTile::kReachVoxels);
}

}  // namespace

SurfelTile::SurfelTile(std::vector<Surfel> surfels, float voxel_m) : surfels_(std::move(surfels)) {
  nearest_.assign(LayOutColumns(voxel_m), kNone);
  std::vector<float> best(nearest_.size(), std::numeric_limits<float>::max());
  for (uint32_t index = 0; index < surfels_.size(); ++index) {
    const Eigen::Vector3i voxel = VoxelOf(surfels_[index], voxel_m);
    // Where the surfel lies among the voxels' centres.
    const Eigen::Vector3f at = (surfels_[index].position() / voxel_m).array() - 0.5F;
    ForEachCell(ColumnsInReach(voxel).Intersection(kTileColumns), [&](int x, int y) {
      const Column& column = columns_[y * kSurfelTileVoxels + x];
      const float across = (at.head<2>() - Eigen::Vector2f(x, y)).squaredNorm();
      const int top =
          std::min(voxel.z() + kReachVoxels, column.bottom + static_cast<int>(column.height) - 1);
      for (int z = voxel.z() - kReachVoxels; z <= top; ++z) {
        const size_t slot = column.start + (z - column.bottom);
        const float up = at.z() - static_cast<float>(z);
        const float distance = across + up * up;
        // Written without a branch, which would be mispredicted half of the time.
        const uint32_t closer = -static_cast<uint32_t>(distance < best[slot]);
        nearest_[slot] = (index & closer) | (nearest_[slot] & ~closer);
        best[slot] = std::min(distance, best[slot]);
      }
    });
  }
}

size_t SurfelTile::LayOutColumns(float voxel_m) {
  Grid<int> lowest(kTileColumns, INT_MAX);
  Grid<int> highest(kTileColumns, INT_MIN);
  for (const Surfel& surfel : surfels_) {
    const Eigen::Vector3i voxel = VoxelOf(surfel, voxel_m);
    ForEachCell(ColumnsInReach(voxel).Intersection(kTileColumns), [&](int x, int y) {
      lowest(x, y) = std::min(lowest(x, y), voxel.z() - kReachVoxels);
      highest(x, y) = std::max(highest(x, y), voxel.z() + kReachVoxels);
    });
  }
  uint32_t voxels = 0;
  columns_.resize(kTileColumns.area());
  ForEachCell(kTileColumns, [&](int x, int y) {
    if (lowest(x, y) > highest(x, y)) return;
    const uint32_t height = std::min(highest(x, y) - lowest(x, y) + 1, kTallestColumnVoxels);
    columns_[y * kSurfelTileVoxels + x] = {voxels, lowest(x, y), height};
    voxels += height;
  });
  return voxels;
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
