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

  // Stands for no surfel, so that a look-up need not branch. No normal is as long as its own.
  static constexpr Surfel kBlank = {.normal = {0, 0, INT8_MIN}};
  static constexpr uint32_t kNoSlot = 0;

  // The surfel nearest to a voxel's centre, or null. x and y must be below the tile's side.
  const Surfel* NearestTo(uint32_t x, uint32_t y, int z) const {
    const Surfel& surfel = SurfelIn(SlotAt(x, y, z));
    return &surfel == &surfels_.back() ? nullptr : &surfel;
  }

  // The same in two steps, which end in the blank where there is none.
  uint32_t SlotAt(uint32_t x, uint32_t y, int z) const {
    const Column& column = columns_[y * kSurfelTileVoxels + x];
    const uint32_t level = static_cast<uint32_t>(z) - static_cast<uint32_t>(column.bottom);
    return (column.start + level) & -static_cast<uint32_t>(level < column.height);
  }
  const Surfel& SurfelIn(uint32_t slot) const { return surfels_[nearest_[slot]]; }

  std::span<const Surfel> surfels() const { return {surfels_.data(), surfels_.size() - 1}; }
  size_t ByteSize() const;

 private:
  // The voxels of one (x, y), from the lowest to the highest that has a surfel in reach.
  struct Column {
    uint32_t start = 0;
    int32_t bottom = 0;
    uint32_t height = 0;
  };

  size_t LayOutColumns(float voxel_m);

  std::vector<Surfel> surfels_;  // and the blank
  std::vector<Column> columns_;
  std::vector<uint32_t> nearest_;
};

// The surfels that each of these tiles holds, counted from its corner instead of from the origin.
Grid<std::vector<Surfel>> SortIntoTiles(std::span<const Surfel> surfels, const CellBox& tiles,
                                        float voxel_m);

}  // namespace terrafix
