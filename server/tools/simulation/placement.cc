#include "base/status_macros.h"
#include "geodata/crs/crs.h"
#include "tools/simulation/mapping.h"

namespace terrafix {
namespace {

Eigen::Vector3d OriginOnEarth() { return {680'000, 5'300'000, 540}; }

}  // namespace

absl::StatusOr<Placement> PlaceOnEarth() {
  Placement placement{.origin_m = OriginOnEarth()};
  TERRAFIX_ASSIGN_OR_RETURN(placement.crs_wkt, CrsWkt("EPSG:32632"));
  return placement;
}

Pose PlacedOnEarth(const Pose& T_world_sensor) {
  return Eigen::Translation3d(OriginOnEarth()) * T_world_sensor;
}

}  // namespace terrafix
