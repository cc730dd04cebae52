#include "support/sites/drawn_priors.h"

namespace terrafix {
namespace {

constexpr double kInclinometerRad = Radians(1);
constexpr double kCompassRad = Radians(1);

struct Closeness {
  double sigma_m;
  double sigma_yaw_rad;
};
constexpr Closeness kNearOnSurvey = {0.3, kCompassRad};
constexpr Closeness kRoughOnSurvey = {5, Radians(10)};
constexpr Closeness kNearOnDem = {15, kCompassRad};
constexpr Closeness kRoughOnDem = {200, kCompassRad};

}  // namespace

Prior DrawPrior(Knowledge knowledge, const MappedSite& site, const Pose& T_site_body,
                Random& random) {
  const Eigen::Vector3d at_m = T_site_body.translation();
  const Eigen::Vector3d angles_rad = AnglesOf(T_site_body.linear());
  const auto near = [&](double value, double sigma) { return value + random.Normal(sigma); };
  Prior prior{.tilt = Prior::Tilt{near(angles_rad.x(), kInclinometerRad),
                                  near(angles_rad.y(), kInclinometerRad), kInclinometerRad}};
  if (knowledge == Knowledge::kNone) return prior;
  if (knowledge == Knowledge::kCompass) {
    prior.yaw = Prior::Yaw{near(angles_rad.z(), kCompassRad), kCompassRad};
    return prior;
  }
  const bool is_near = knowledge == Knowledge::kNear;
  const auto [sigma_m, sigma_yaw_rad] = site.is_dem ? (is_near ? kNearOnDem : kRoughOnDem)
                                                    : (is_near ? kNearOnSurvey : kRoughOnSurvey);
  prior.position = Prior::Position{{near(at_m.x(), sigma_m), near(at_m.y(), sigma_m)}, sigma_m};
  prior.yaw = Prior::Yaw{near(angles_rad.z(), sigma_yaw_rad), sigma_yaw_rad};
  if (is_near && !site.is_dem) prior.height = Prior::Height{near(at_m.z(), sigma_m), sigma_m};
  return prior;
}

}  // namespace terrafix
