#pragma once

#include <absl/status/status.h>

#include "geodata/format/map_file.h"

namespace terrafix {

// The most cells along the overview's longer side: about a screen's width.
inline constexpr int kOverviewCells = 1024;

// How many of the map's cells make the side of one cell of its overview.
int OverviewFactor(const CellBox& map_cells);

// Averages the surface tiles that the file already holds into one small tile.
absl::Status AddOverview(MapFile& file, const CellBox& map_cells);

}  // namespace terrafix
