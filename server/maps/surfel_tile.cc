#include "maps/surfel_tile.h"

#include <climits>

#include "geometry/grid.h"

namespace terrafix {
namespace {

// Bounds the memory that a cloud layer or stray returns far above the ground can take.
constexpr int kTallestColumnVoxels = 1024;

Eigen::Vector3i VoxelOf(const Surfel& surfel, float voxel_m) {
  return (surfel.position() / voxel_m).array().floor().cast<int>();
}

CellBox ColumnsInReach(const Eigen::Vector3i& voxel, int side_voxels) {
  return CellBox{voxel.x(), voxel.y(), 1, 1}
      .Grown(SurfelTile::kReachVoxels)
      .Intersection({0, 0, side_voxels, side_voxels});
}

}  // namespace

SurfelTile::SurfelTile(std::vector<Surfel> surfels, float voxel_m, int side_voxels)
    : surfels_(std::move(surfels)), side_voxels_(side_voxels) {
  nearest_.assign(LayOutColumns(voxel_m), kNone);
  std::vector<float> best(nearest_.size(), std::numeric_limits<float>::max());
  for (uint32_t index = 0; index < surfels_.size(); ++index) {
    const Eigen::Vector3i voxel = VoxelOf(surfels_[index], voxel_m);
    // Where the surfel lies among the voxels' centres.
    const Eigen::Vector3f at = (surfels_[index].position() / voxel_m).array() - 0.5F;
    ForEachCell(ColumnsInReach(voxel, side_voxels_), [&](int x, int y) {
      const Column& column = columns_[y * side_voxels_ + x];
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
  const CellBox tile{0, 0, side_voxels_, side_voxels_};
  Grid<int> lowest(tile, INT_MAX);
  Grid<int> highest(tile, INT_MIN);
  for (const Surfel& surfel : surfels_) {
    const Eigen::Vector3i voxel = VoxelOf(surfel, voxel_m);
    ForEachCell(ColumnsInReach(voxel, side_voxels_), [&](int x, int y) {
      lowest(x, y) = std::min(lowest(x, y), voxel.z() - kReachVoxels);
      highest(x, y) = std::max(highest(x, y), voxel.z() + kReachVoxels);
    });
  }
  uint32_t voxels = 0;
  columns_.resize(tile.area());
  ForEachCell(tile, [&](int x, int y) {
    if (lowest(x, y) > highest(x, y)) return;
    const uint32_t height = std::min(highest(x, y) - lowest(x, y) + 1, kTallestColumnVoxels);
    columns_[y * side_voxels_ + x] = {voxels, lowest(x, y), height};
    voxels += height;
  });
  return voxels;
}

size_t SurfelTile::ByteSize() const {
  return sizeof(*this) + std::span(surfels_).size_bytes() + std::span(columns_).size_bytes() +
         std::span(nearest_).size_bytes();
}

}  // namespace terrafix
