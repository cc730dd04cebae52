// What the page asks about maps. All but the list take the parameter map.

#pragma once

#include "station/console/exchange.h"

namespace terrafix {

absl::Status ShowMaps(const Exchange& exchange);

// The heights and then any sigmas as floats, and their grid as JSON in the header Terrafix-Grid.
// The further parameters are layer, cells, and optionally bounds.
absl::Status ShowSurface(const Exchange& exchange);

absl::Status ShowMap(const Exchange& exchange);
absl::Status ShowMapVersions(const Exchange& exchange);
absl::Status ShowCoverage(const Exchange& exchange);

}  // namespace terrafix
