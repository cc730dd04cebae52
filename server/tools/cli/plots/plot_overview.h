#pragma once

#include <absl/status/statusor.h>

#include <span>

#include "tools/cli/plots/plot_mark.h"

namespace terrafix {

// The map with every mark in the colour of its status, and the chosen one's prior and rivals.
absl::StatusOr<Picture> DrawPlotOverview(const MapSession& session, std::span<const PlotMark> marks,
                                         const PlotMark& chosen);

}  // namespace terrafix
