#include "localization/odometry.h"

namespace terrafix {

std::optional<OdometryMotion> MotionBetween(const std::optional<Odometry>& before,
                                            const std::optional<Odometry>& after) {
  if (!before || !after) return std::nullopt;
  OdometryMotion motion{before->T_odometry_body.inverse() * after->T_odometry_body,
                        after->shift_variance_m2 - before->shift_variance_m2,
                        after->turn_variance_rad2 - before->turn_variance_rad2};
  if (motion.shift_variance_m2 < 0 || motion.turn_variance_rad2 < 0) return std::nullopt;
  return motion;
}

}  // namespace terrafix
