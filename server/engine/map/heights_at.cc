#include "engine/map/heights_at.h"

#include "base/status_macros.h"

namespace terrafix {
namespace {

absl::StatusOr<double> HeightAt(const Layer& layer, decltype(&Layer::ViewTop) view,
                                const Eigen::Vector2d& position_m) {
  const Eigen::Vector2i cell = layer.info().grid.CellAt(position_m);
  const CellBox box{cell.x(), cell.y(), 1, 1};
  if (!layer.HasDataIn(box)) return kHole;
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> heights_m, (layer.*view)(box));
  return heights_m(cell.x(), cell.y());
}

}  // namespace

absl::StatusOr<double> TopAt(const Layer& layer, const Eigen::Vector2d& position_m) {
  return HeightAt(layer, &Layer::ViewTop, position_m);
}

absl::StatusOr<double> GroundAt(const Layer& layer, const Eigen::Vector2d& position_m) {
  return HeightAt(layer, &Layer::ViewGround, position_m);
}

}  // namespace terrafix
