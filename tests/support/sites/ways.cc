#include "support/sites/ways.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <stdexcept>

#include "tools/simulation/route.h"

namespace terrafix {
namespace {

// The heading swings to both sides, and the way stays centred on the straight line.
Way Winding(const Eigen::Vector2d& start_m, double yaw_rad, double length_m, double swing_rad,
            double wavelength_m) {
  Way way = {start_m};
  for (int along_m = 0; along_m < length_m; ++along_m) {
    const double phase_rad = 2 * std::numbers::pi * (along_m + 0.5) / wavelength_m;
    const double heading_rad = yaw_rad + swing_rad * std::cos(phase_rad);
    const Eigen::Vector2d next_m =
        way.back() + Eigen::Vector2d(std::cos(heading_rad), std::sin(heading_rad));
    way.push_back(next_m);
  }
  return way;
}

Eigen::AlignedBox2d Inset(const Eigen::AlignedBox2d& area_m, double margin_m) {
  const Eigen::Vector2d inset_m = Eigen::Vector2d::Constant(margin_m);
  return {area_m.min() + inset_m, area_m.max() - inset_m};
}

Way DrawWayUntil(const std::function<bool(const Way&)>& suits, const MappedSite& site,
                 double length_m, Random& random) {
  constexpr int kAttempts = 1'000'000;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    Way way = DrawWayFrom(site, random.Within(site.world.terrain().area_m()), length_m, random);
    if (suits(way) && IsDrivable(site.world, way)) return way;
  }
  throw std::runtime_error("the site has no room for so long a way");
}

}  // namespace

Way LaneFrom(const Eigen::Matrix2d& periods_m, const Eigen::Vector2d& near_m, double length_m,
             bool is_reversed) {
  // About 0.2 m to each side.
  constexpr double kSwingRad = Radians(3);
  constexpr double kWavelengthM = 25;
  Eigen::Vector2d in_periods = periods_m.inverse() * near_m;
  in_periods.y() = std::floor(in_periods.y()) + 0.5;
  const Eigen::Vector2d ahead_m = (is_reversed ? -1.0 : 1.0) * periods_m.col(0);
  return Winding(periods_m * in_periods, std::atan2(ahead_m.y(), ahead_m.x()), length_m, kSwingRad,
                 kWavelengthM);
}

Way DrawWayFrom(const MappedSite& site, const Eigen::Vector2d& near_m, double length_m,
                Random& random) {
  if (site.periods_m) return LaneFrom(*site.periods_m, near_m, length_m, random.Chance(0.5));
  const double yaw_rad = random.Heading();
  const double swing_rad = Radians(random.Uniform(-45, 45));
  return Winding(near_m, yaw_rad, length_m, swing_rad, random.Uniform(50, 120));
}

bool IsDrivable(const World& world, const Way& way) {
  // Narrow enough for an orchard.
  constexpr double kHalfWidthM = 0.8;
  constexpr double kSteepestRad = Radians(20);
  return std::ranges::all_of(way, [&](const Eigen::Vector2d& at_m) {
    return PoseOnGround(world.terrain(), at_m, 0).linear()(2, 2) > std::cos(kSteepestRad) &&
           world.HasRoomAt(at_m, kHalfWidthM);
  });
}

Way DrawWayOnMap(const MappedSite& site, double length_m, Random& random) {
  return DrawWayUntil([&](const Way& way) { return IsWellOnMap(site, way); }, site, length_m,
                      random);
}

bool IsWellOnMap(const MappedSite& site, const Way& way) {
  constexpr double kMarginShare = 0.075;
  const Eigen::AlignedBox2d inner_m =
      Inset(site.mapped_m, kMarginShare * site.mapped_m.sizes().x());
  return std::ranges::all_of(way,
                             [&](const Eigen::Vector2d& at_m) { return inner_m.contains(at_m); });
}

Way DrawWayBeyondMap(const MappedSite& site, double length_m, double range_m, Random& random) {
  const Eigen::AlignedBox2d inner_m = Inset(site.world.terrain().area_m(), range_m);
  const auto is_beyond = [&](const Eigen::Vector2d& at_m) {
    return inner_m.contains(at_m) && site.mapped_m.exteriorDistance(at_m) > range_m;
  };
  return DrawWayUntil([&](const Way& way) { return std::ranges::all_of(way, is_beyond); }, site,
                      length_m, random);
}

}  // namespace terrafix
