#include "engine/odometry/odometry.h"

#include <algorithm>

namespace terrafix {
namespace {

// Drivers give an enormous variance for what they do not know. These are 10 km and a half turn.
constexpr double kWidestShiftM2 = 1e8;
constexpr double kWidestTurnRad2 = 10;

}  // namespace

std::optional<OdometryMotion> MotionBetween(const std::optional<Odometry>& before,
                                            const std::optional<Odometry>& after) {
  if (!before || !after) return std::nullopt;
  OdometryMotion motion{before->T_odometry_body.inverse() * after->T_odometry_body,
                        after->shift_variance_m2 - before->shift_variance_m2,
                        after->turn_variance_rad2 - before->turn_variance_rad2};
  if (motion.shift_variance_m2 < 0 || motion.turn_variance_rad2 < 0) return std::nullopt;
  if (motion.shift_variance_m2 > kWidestShiftM2) return std::nullopt;
  motion.turn_variance_rad2 = std::min(motion.turn_variance_rad2, kWidestTurnRad2);
  return motion;
}

}  // namespace terrafix
