#pragma once

#include <Eigen/Geometry>
#include <optional>

#include "geodata/store/map.h"

namespace terrafix {

// The rectangle around an area in another frame, where its edges may curve. Empty if `convert`
// finds a place for no part of it.
template <typename Convert>
Eigen::AlignedBox2d ConvertArea(const Eigen::AlignedBox2d& area_m, const Convert& convert) {
  constexpr int kSteps = 8;
  Eigen::AlignedBox2d result;
  ForEachCell({0, 0, kSteps + 1, kSteps + 1}, [&](int x, int y) {
    const Eigen::Vector2d share = Eigen::Vector2d(x, y) / kSteps;
    const Eigen::Vector2d point_m = area_m.min() + area_m.sizes().cwiseProduct(share);
    if (const std::optional<Eigen::Vector2d> there = convert(point_m)) result.extend(*there);
  });
  return result;
}

inline Eigen::AlignedBox2d ExtentInSiteFrame(const Map& map) {
  return FromAbove(map.info().bounds_m);
}

inline Eigen::AlignedBox2d InMapFrame(const Map& map, const Eigen::AlignedBox2d& area_m) {
  return ConvertArea(area_m, [&](const Eigen::Vector2d& site_m) {
    return map.georeference().MapFromSite(site_m);
  });
}

inline Eigen::AlignedBox2d ExtentInMapFrame(const Map& map) {
  return InMapFrame(map, ExtentInSiteFrame(map));
}

}  // namespace terrafix
