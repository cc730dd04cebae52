#include "engine/map/heights_at.h"

#include <cmath>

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

float InterpolatedAt(const HeightGrid& surface, const Eigen::Vector2d& position_m) {
  const Grid<float>& heights_m = surface.heights_m;
  const Eigen::Vector2i nearest = surface.frame.CellAt(position_m);
  if (!heights_m.box().Contains(nearest.x(), nearest.y())) return kHole;

  const Eigen::Vector2d offset =
      (position_m - surface.frame.CentreOf(nearest.x(), nearest.y())) / surface.frame.cell_m;
  const auto along_row = [&](int y) {
    return std::lerp(heights_m.ValueOr(nearest.x(), y, kHole),
                     heights_m.ValueOr(nearest.x() + (offset.x() < 0 ? -1 : 1), y, kHole),
                     static_cast<float>(std::abs(offset.x())));
  };
  const float height_m =
      std::lerp(along_row(nearest.y()), along_row(nearest.y() + (offset.y() < 0 ? -1 : 1)),
                static_cast<float>(std::abs(offset.y())));
  return std::isnan(height_m) ? heights_m(nearest.x(), nearest.y()) : height_m;
}

}  // namespace terrafix
