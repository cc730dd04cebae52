#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/map/surfel.h"
#include "engine/map/tiling.h"

namespace terrafix {

// Surfels indexed by voxel, so that finding the nearest one is three array reads. The tile also
// holds the surfels just past its border, so the answer does not depend on where borders fall.
class SurfelTile {
 public:
  // A voxel knows the nearest surfel within this many voxels along each axis.
  static constexpr int kReachVoxels = 2;

  // x and y count from the tile's low corner, and z from the map's datum.
  SurfelTile(std::vector<Surfel> surfels, float voxel_m);

  // The voxels of one (x, y), from the lowest to the highest that has a surfel in reach.
  struct Column {
    uint32_t start = 0;
    int32_t bottom = 0;
    uint32_t height = 0;
  };

  // The surfel nearest to a voxel's centre is found in three steps, each a read from memory. The
  // last two give null if there is none. x and y must be below the tile's side.
  const Column& ColumnAt(uint32_t x, uint32_t y) const {
    return columns_[y * kSurfelTileVoxels + x];
  }
  const uint32_t* SlotAt(const Column& column, int z) const {
    const auto level = static_cast<uint32_t>(z - column.bottom);
    return level < column.height ? &nearest_[column.start + level] : nullptr;
  }
  const Surfel* SurfelIn(uint32_t slot) const { return slot == kNone ? nullptr : &surfels_[slot]; }

  std::span<const Surfel> surfels() const { return surfels_; }
  size_t ByteSize() const;

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  size_t LayOutColumns(float voxel_m);

  std::vector<Surfel> surfels_;
  std::vector<Column> columns_;
  std::vector<uint32_t> nearest_;
};

// The surfels that each of these tiles holds, counted from its corner instead of from the origin.
Grid<std::vector<Surfel>> SortIntoTiles(std::span<const Surfel> surfels, const CellBox& tiles,
                                        float voxel_m);

}  // namespace terrafix
