#pragma once

#include <absl/status/statusor.h>

#include "geodata/layers/cached_layer.h"
#include "geodata/layers/footprint.h"

namespace terrafix {

// The layer with the patch's data inside the footprint, or with a hole there if the patch is null.
// The patch must be of its kind and cell. Only the tiles that change are read and written.
absl::StatusOr<StoredLayer> Splice(const CachedLayer& layer, const Footprint& footprint,
                                   const CachedLayer* patch, MapWriter& writer);

}  // namespace terrafix
