#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "geodata/format/map_file.h"

namespace terrafix {

// Measures the noise of the heights that the tiles hold, square by square, and adds it as
// tiles. Gives the median, or nothing if the map has too little open ground to tell.
absl::StatusOr<std::optional<double>> AddNoise(MapWriter& writer, bool has_cover, size_t threads,
                                               TileBlocks& tiles);

}  // namespace terrafix
