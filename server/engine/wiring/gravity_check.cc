#include "engine/wiring/gravity_check.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/geometry/pose.h"

namespace terrafix {
namespace {

constexpr double kEarthMPerS2 = 9.80665;
constexpr double kMarsMPerS2 = 3.721;
constexpr double kMoonMPerS2 = 1.625;

// Turning and braking leave the upward force alone. A slope of 35 degrees takes a fifth off it, and
// a crest or the bias on the Moon another fifth.
constexpr double kGravityShare = 0.4;
// A bump changes the vertical speed by this, which matters in a short mean. It never lifts the
// wheels, so some weight always remains.
constexpr double kBumpMPerS = 1;
constexpr double kWidestGravityShare = 0.85;
// A crest or a dip at speed takes or adds most of the weight for less long, so that a turn may
// outweigh it. A stream that begins on one has its IMU set aside, but is not blamed.
constexpr double kLongestCrestS = 1;

struct MeanForce {
  Eigen::Vector3d reading;
  double duration_s;
};

MeanForce LatestForce(const RunningSum& accel, double duration_s) {
  const RunningSum::Knot& last = accel.knots().back();
  const double from_s =
      std::max({last.time_s - duration_s, last.unbroken_since_s, accel.knots().front().time_s});
  duration_s = std::max(last.time_s - from_s, 1e-9);
  return {accel.Over(from_s, last.time_s).value_or(Eigen::Vector3d::Zero()) / duration_s,
          duration_s};
}

// The bounds are geometric means. About 1 is the Earth's in g.
double NearestGravity(double reading) {
  return reading > 6 || reading < 1.27 ? kEarthMPerS2 : reading > 2.46 ? kMarsMPerS2 : kMoonMPerS2;
}

}  // namespace

double GravityOfBody(double body_radius_m) {
  if (std::isinf(body_radius_m)) return body_radius_m;
  // Between the radii of 6371, 3390 and 1737 km.
  return body_radius_m > 4.9e6 ? kEarthMPerS2 : body_radius_m > 2.6e6 ? kMarsMPerS2 : kMoonMPerS2;
}

GravityVerdict CheckGravity(const RunningSum& accel, double gravity_m_per_s2,
                            const Eigen::Vector3d& up_in_body, const Eigen::Matrix3d& R_body_gyro) {
  // The short mean is quick to show a fault, and no manoeuvre passes for gravity in the long one.
  const MeanForce brief = LatestForce(accel, 2), lasting = LatestForce(accel, 10);
  const double reading = lasting.reading.norm();
  const double gravity = std::isinf(gravity_m_per_s2) ? NearestGravity(reading) : gravity_m_per_s2;
  const bool is_in_g = std::abs(reading * kEarthMPerS2 / gravity - 1) < 1 && reading < gravity / 5;
  const double unit = is_in_g ? kEarthMPerS2 : 1;
  const auto holds_up = [&](const Eigen::Matrix3d& R_body_accel) {
    return std::ranges::all_of(std::array{brief, lasting}, [&](const MeanForce& mean) {
      const double bump = is_in_g ? 0 : kBumpMPerS / mean.duration_s / gravity;
      return std::abs(up_in_body.dot(R_body_accel * mean.reading) * unit / gravity - 1) <
             std::min(kGravityShare + bump, kWidestGravityShare);
    });
  };

  GravityVerdict verdict{gravity, std::nullopt};
  const bool is_plain = holds_up(Eigen::Matrix3d::Identity());
  const bool is_turned = !R_body_gyro.isIdentity() && holds_up(R_body_gyro);
  if (is_plain && is_turned) {
    verdict.warning =
        "Gravity does not tell whether the accelerometer is turned like the gyro, so it is set "
        "aside.";
  } else if (is_plain || is_turned) {
    verdict.correction = unit * (is_turned ? R_body_gyro : Eigen::Matrix3d::Identity());
    if (is_turned)
      verdict.warning = "The accelerometer is turned like the gyro, and is turned back. ";
    if (is_in_g)
      verdict.warning += "The accelerometer reads in g, not m/s2, and is multiplied by 9.81.";
    if (verdict.warning.ends_with(' ')) verdict.warning.pop_back();
  } else if (std::abs(brief.reading.norm() * unit / gravity - 1) < kGravityShare) {
    verdict.is_overturned = true;
    verdict.warning = absl::StrFormat(
        "The accelerometer feels gravity %.0f degrees from where it should, as if it were turned, "
        "in NED or negated. It is set aside.",
        Degrees(std::acos(std::clamp(up_in_body.dot(brief.reading.normalized()), -1.0, 1.0))));
  } else {
    verdict.warning = absl::StrFormat(
        "The accelerometer reads %.1f upwards, where gravity is %.1f m/s2. It is set aside: send "
        "its raw readings, with gravity left in.",
        up_in_body.dot(brief.reading), gravity);
  }
  const bool is_upside_down = up_in_body.dot(brief.reading) * unit / gravity < kGravityShare - 1;
  if (!is_plain && !is_turned && !is_upside_down && brief.duration_s < kLongestCrestS)
    verdict.warning.clear();
  return verdict;
}

}  // namespace terrafix
