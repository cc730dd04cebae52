#pragma once

#include "geometry/grid.h"
#include "maps/map_info.h"

namespace terrafix {

// How a map is cut up. These numbers are part of the store's format.

// The side of a raster tile, in cells of MapInfo::grid.
inline constexpr int kRasterTileCells = 128;
// A survey keeps one point in each voxel, and a cell is two voxels wide.
inline constexpr int kVoxelsPerCell = 2;
// Surfels take far more memory than rasters, so their tiles are smaller.
inline constexpr int kSurfelTileCells = 32;
inline constexpr int kSurfelTileVoxels = kSurfelTileCells * kVoxelsPerCell;

inline double VoxelSizeOf(const GridFrame& grid) { return grid.cell_m / kVoxelsPerCell; }

inline CellBox CellsOfRasterTile(int tile_x, int tile_y) {
  return CellBox{tile_x, tile_y, 1, 1}.Refined(kRasterTileCells);
}

}  // namespace terrafix
