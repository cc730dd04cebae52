#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/geometry/grid.h"

namespace terrafix {

// How a map is cut up. These numbers are part of the store's format.

// The side of a raster tile, in cells of the layer's grid.
inline constexpr int kRasterTileCells = 128;
// A survey keeps one point in each voxel, and a cell is two voxels wide.
inline constexpr int kVoxelsPerCell = 2;
// Surfels take far more memory than rasters, so their tiles are smaller.
inline constexpr int kSurfelTileCells = 32;
inline constexpr int kSurfelTileVoxels = kSurfelTileCells * kVoxelsPerCell;
// A layer's noise is measured in squares of this side, so a tile of surfels has one.
inline constexpr int kNoiseSquareCells = kSurfelTileCells;

inline double VoxelSizeOf(const GridFrame& grid) { return grid.cell_m / kVoxelsPerCell; }

inline CellBox CellsOfRasterTile(int tile_x, int tile_y) {
  return CellBox{tile_x, tile_y, 1, 1}.Refined(kRasterTileCells);
}

// A lidar on the ground and one in the air share few surfaces, but they agree on where something
// stands at which height. So a cell's occupancy has one bit for each band of height above the
// ground, set if the cell has a return in that band. The bands are part of the store's format.
inline constexpr std::array<float, 6> kBandTopsM = {0.5F, 1.8F, 3.5F, 6, 10, 18};
inline constexpr int kBandCount = kBandTopsM.size() + 1;
inline constexpr int kGroundBand = 0;
// Cars and people, which come and go.
inline constexpr int kTrafficBand = 1;

inline int BandAt(float above_ground_m) {
  return static_cast<int>(std::upper_bound(kBandTopsM.begin(), kBandTopsM.end(), above_ground_m) -
                          kBandTopsM.begin());
}

constexpr uint8_t BitOf(int band) { return static_cast<uint8_t>(1U << band); }

}  // namespace terrafix
