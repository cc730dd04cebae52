#pragma once

#include "engine/geometry/belief.h"
#include "engine/map/layer.h"

namespace terrafix {

// Standard deviations of a map's heights at one place. Zero stands for those of a good map.
struct HeightNoise {
  double measured_m = 0;  // by ingest
  double scatter_m = 0;   // of a scan's returns about level surfaces
};

// The error that the map adds to every pose, which more points or more scans do not average away:
// that of its detail, and beyond it any shift of the whole map that its owner has stated. The first
// grows where the noise is more than a good map's.
Matrix6d LocalMapErrorOf(const LayerInfo& layer, double scan_radius_m,
                         const HeightNoise& noise = {});
Matrix6d StatedShiftOf(const LayerInfo& layer);
// What that shift adds to a prior: nothing, if the prior came from the map itself.
inline Matrix6d StatedShiftOf(const LayerInfo& layer, const Prior& prior) {
  return prior.is_from_map ? Matrix6d::Zero() : StatedShiftOf(layer);
}

// The local error, for a usual lidar.
Matrix6d UsualMapErrorOf(const LayerInfo& layer);
// How far two layers of a map may disagree about a pose, beyond any shift that either has stated.
inline Matrix6d SeamErrorOf(const LayerInfo& one, const LayerInfo& other) {
  return UsualMapErrorOf(one) + UsualMapErrorOf(other);
}

// A free direction is known to about two degrees, so moving along it also moves the pose across.
inline constexpr double kLeakPerDistance = 0.035;
// The error across a measurement's free directions that comes from moving this far along them.
Matrix6d LeakOf(double distance_m, double scan_radius_m);

}  // namespace terrafix
