#include "registration/surface.h"

#include "registration/dem_surface.h"
#include "registration/surfel_surface.h"

namespace terrafix {

absl::StatusOr<std::unique_ptr<Surface>> OpenSurface(const Map& map,
                                                     const Eigen::AlignedBox2d& area_m) {
  const CellBox cells = map.info().grid.CellsOver(area_m);
  return map.info().kind == MapKind::kSurvey ? OpenSurveySurface(map, cells)
                                             : OpenDemSurface(map, cells);
}

}  // namespace terrafix
