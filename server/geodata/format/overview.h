#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "geodata/format/map_file.h"

namespace terrafix {

// A layer's overview is its mean top in wider cells, for a picture of much of it.

// The most cells along the overview's longer side: about a screen's width.
inline constexpr int kOverviewCells = 1024;

// Fewer cells than this are drawn from the layer's own tiles.
inline bool NeedsOverview(const CellBox& cells) {
  return std::max(cells.width, cells.height) > 2 * kOverviewCells;
}

// How many of the layer's cells make the side of one cell of its overview.
int OverviewFactor(const CellBox& layer_cells);

// What a patch has done to a layer.
struct PatchedCells {
  CellBox layer_before;
  CellBox changed;
};

// Makes the overview from the layer's tops. After a patch, it reads and writes only what changed.
absl::Status UpdateOverview(MapWriter& writer, StoredLayer& layer,
                            const std::optional<PatchedCells>& patched = std::nullopt);

}  // namespace terrafix
