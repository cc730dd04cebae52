#pragma once

#include <absl/status/statusor.h>

#include "tools/cli/connection/map_session.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {

// A part of a map, ready to draw on a square of `size` pixels.
struct MapView {
  MapPicture Draw(int size) const;
  // Adds the scan, and an arrow for its sensor.
  MapPicture DrawWithScan(int size, const Cloud& points_m, const Pose& T_map_sensor,
                          Color arrow) const;

  Eigen::AlignedBox2d area_m;
  HeightGrid surface = {};
  Eigen::Vector2d scale = Eigen::Vector2d::Ones();  // map units in one ground metre
};

absl::StatusOr<MapView> FetchView(const MapSession& session, const Eigen::AlignedBox2d& area_m);
// The square that reaches so many ground metres to each side.
absl::StatusOr<MapView> FetchViewAround(const MapSession& session, const Eigen::Vector2d& centre_m,
                                        double reach_m);

}  // namespace terrafix
