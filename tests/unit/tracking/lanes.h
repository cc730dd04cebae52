#pragma once

#include "support/sites/mapped_site.h"
#include "support/sites/ways.h"
#include "unit/tracking/drive.h"

namespace terrafix {

struct Lanes {
  explicit Lanes(SiteKind kind) : site(GenerateMappedSite(kind, 1)), map(site.ingest()) {}

  // Down a lane at 3 m/s, this many lanes from the middle one.
  Motion Lane(int lane) const {
    const Eigen::Matrix2d periods_m = site.periods_m.value_or(Eigen::Matrix2d::Identity());
    Way way = LaneFrom(periods_m, site.mapped_m.center() - 30 * periods_m.col(0).normalized(), 80);
    for (Eigen::Vector2d& point_m : way) point_m += lane * periods_m.col(1);
    return Route(site.world.terrain(), way, {.speed_m_per_s = 3});
  }

  MappedSite site;
  MapPointer map;
};

inline const Lanes& Orchard() {
  static const Lanes orchard(SiteKind::kOrchard);
  return orchard;
}

// Drive::Send checks every pose on the way, so none of these may give a wrong one meanwhile.
inline bool ComesToAFix(Drive& drive) {
  for (int i = 0; i < 30; ++i) {
    if (drive.Step(0.5).status == FixStatus::kFix) return true;
  }
  return false;
}

}  // namespace terrafix
