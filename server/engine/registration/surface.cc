#include "engine/registration/surface.h"

#include "engine/registration/dem_surface.h"
#include "engine/registration/surfel_surface.h"

namespace terrafix {

absl::StatusOr<std::unique_ptr<Surface>> OpenSurface(const Layer& layer,
                                                     const Eigen::AlignedBox2d& area_m) {
  const CellBox cells = layer.info().grid.CellsOver(area_m);
  return layer.info().has_surfels ? OpenSurfelSurface(layer, cells)
                                  : OpenHeightSurface(layer, cells);
}

}  // namespace terrafix
