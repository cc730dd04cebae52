#pragma once

#include <optional>

#include "engine/geometry/belief.h"
#include "support/streams/scenario.h"

namespace terrafix::streams {

enum class Hints { kNone, kRight, kWrong };

// Clicks on the map at every sixth scan. One who is wrong makes the same mistake each time.
class Operator {
 public:
  Operator(const Venue& venue, const Scenario& scenario, Hints hints)
      : venue_(venue), scenario_(scenario), hints_(hints), random_(scenario.noise_seed + 1) {
    if (hints != Hints::kWrong) return;
    // From a way off the map, no mistake leads onto it.
    const Eigen::AlignedBox2d& mapped_m = venue.site.mapped_m;
    const Eigen::Vector2d start_m = scenario.before(0).translation().head<2>();
    mistake_m_ =
        DrawMistake(venue, mapped_m.contains(start_m) ? start_m : mapped_m.center(), random_);
  }

  std::optional<Prior> HintAt(int scan) {
    constexpr double kSigmaRad = Radians(15);
    if (hints_ == Hints::kNone || scan % 6 != 2) return std::nullopt;
    const Pose truth = scenario_.MotionAt(scan)(scenario_.times_s[scan]);
    const double sigma_m = std::max(2.0, 2 * venue_.rig.start_sigma_m);
    const Eigen::Vector2d error_m{random_.Normal(sigma_m), random_.Normal(sigma_m)};
    return Prior{.position = {{truth.translation().head<2>() + mistake_m_ + error_m, sigma_m}},
                 .yaw = {{YawOf(truth) + random_.Normal(kSigmaRad), kSigmaRad}}};
  }

 private:
  const Venue& venue_;
  const Scenario& scenario_;
  const Hints hints_;
  Random random_;
  Eigen::Vector2d mistake_m_ = Eigen::Vector2d::Zero();
};

}  // namespace terrafix::streams
