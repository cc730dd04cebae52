#include "tools/cli/plots/map_view.h"

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {

MapPicture MapView::Draw(int size) const {
  MapPicture map(area_m, size, size, scale);
  map.DrawSurface(surface);
  return map;
}

MapPicture MapView::DrawWithScan(int size, const Cloud& points_m, const Pose& T_map_sensor,
                                 Color arrow) const {
  MapPicture map = Draw(size);
  map.DrawCloud(points_m, T_map_sensor, colors::kRed);
  map.DrawArrow(T_map_sensor, arrow);
  return map;
}

absl::StatusOr<MapView> FetchView(const MapSession& session, const Eigen::AlignedBox2d& area_m) {
  const client::Bounds bounds{area_m.min().x(), area_m.min().y(), area_m.max().x(),
                              area_m.max().y()};
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Surface surface,
      ToStatusOr(session.client.GetSurface(session.map.name, {.bounds = bounds})));
  return MapView{area_m, HeightGridOf(surface), {surface.scale_x, surface.scale_y}};
}

absl::StatusOr<MapView> FetchViewAround(const MapSession& session, const Eigen::Vector2d& centre_m,
                                        double reach_m) {
  // The square's size in map units depends on the scale there, which only a surface tells.
  TERRAFIX_ASSIGN_OR_RETURN(const MapView spot, FetchView(session, SquareAround(centre_m, 1)));
  return FetchView(session, SquareAround(centre_m, reach_m, spot.scale));
}

}  // namespace terrafix
