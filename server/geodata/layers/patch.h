#pragma once

#include <absl/status/statusor.h>

#include "geodata/format/map_file.h"

namespace terrafix {

// The map with the patch's data inside the patch's footprint. Both must have the same frames. The
// tiles that change go to the writer. See docs/layers.md.
absl::StatusOr<MapContents> ApplyPatch(MapContents map, MapContents patch, bool keeps_finer,
                                       MapWriter& writer);

}  // namespace terrafix
