#pragma once

#include <absl/status/statusor.h>

#include "tools/cli/plots/plot_mark.h"

namespace terrafix {

inline constexpr int kCloseUpSize = 480;

// Two panels, one above the other. With a pose, they show the scan in its place and the ellipse.
// Without one, they show the scan at its rivals, at its prior or alone.
absl::StatusOr<Picture> DrawCloseUps(const MapSession& session, const PlotMark& mark);

}  // namespace terrafix
