#pragma once

#include <vector>

#include "engine/geometry/belief.h"
#include "engine/map/layer.h"

namespace terrafix {

// An honest prior is this far off once in 16,000 times on each axis.
inline constexpr double kSigmasToSearch = 4;

// The positions and headings to try.
struct Region {
  Eigen::AlignedBox2d area_m;
  double yaw_rad = 0;
  double yaw_reach_rad = 0;

  // Headings over the region, at most `step_rad` apart.
  std::vector<double> Yaws(double step_rad) const;
  Region Grown(double margin_m) const;
  // In square metres, within the layer's bounds.
  double AreaOn(const LayerInfo& layer) const;
};

// What the prior leaves open.
Region RegionOf(const Prior& prior, const LayerInfo& layer);
// The same with a margin round its position. There the scan shows how well it fits where it is not
// supposed to, which exposes a wrong prior.
Region SurroundingsOf(const Prior& prior, const LayerInfo& layer);

// A prior that is wrong by more than that is looked for this many cells around.
inline constexpr double kFarthestCells = 256;
// The prior with a position, if it has one, that leaves all those cells open.
Prior FarAround(Prior prior, const LayerInfo& layer);
// A whole large map at every heading would take many times as long as the search by compass did.
bool MustKeepHeading(const Prior& prior, const LayerInfo& layer);

// The box cut into squares of at most `side`, row by row, without those that hold none of the
// layer. All are in cells that are `factor` of the layer's wide.
std::vector<CellBox> BlocksWithData(const Layer& layer, const CellBox& box, int side, int factor);

}  // namespace terrafix
