#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "base/status_macros.h"
#include "station/conversions/areas.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"

namespace terrafix {
namespace {

// Sigmas are clamped to these, so that their squares and inverses stay usable.
constexpr double kMinSigma = 1e-6;
constexpr double kMaxSigmaM = 1e7;
constexpr double kFullTurnRad = 2 * std::numbers::pi;
// A heading may count whole turns, as an integrated gyro does.
constexpr double kMaxHeadingRad = 1e6;
// No receiver is better, and one that is worse says nothing.
constexpr double kMinGnssSigmaM = 1e-3;
constexpr double kMaxGnssSigmaM = 1e4;
constexpr double kMaxGnssHeightM = 1e5;
constexpr double kMaxLeverArmM = 1000;

absl::StatusOr<double> SigmaFromProto(const char* field, double sigma, double max_sigma) {
  TERRAFIX_RETURN_IF_ERROR(CheckPositive(field, sigma));
  return std::clamp(sigma, kMinSigma, max_sigma);
}

absl::Status BeyondProjectionError() {
  return absl::OutOfRangeError("the prior lies far outside the map");
}

absl::StatusOr<Prior::Position> PositionFromProto(const v1::Prior::MapPosition& position,
                                                  const Georeference& georeference) {
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's x", position.x(), kMaxCoordinateM));
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's y", position.y(), kMaxCoordinateM));
  TERRAFIX_ASSIGN_OR_RETURN(const double sigma_m, SigmaFromProto("the prior's position sigma",
                                                                 position.sigma(), kMaxSigmaM));
  const auto site_m = georeference.SiteFromMap(Eigen::Vector2d(position.x(), position.y()));
  if (!site_m) return BeyondProjectionError();
  return Prior::Position{*site_m, sigma_m};
}

absl::StatusOr<Prior::Position> PositionFromProto(const v1::Prior::GeographicPosition& position,
                                                  const Georeference& georeference) {
  const LatLon place{position.latitude_deg(), position.longitude_deg()};
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's latitude", place.latitude_deg, 90));
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's longitude", place.longitude_deg, 360));
  TERRAFIX_ASSIGN_OR_RETURN(const double sigma_m, SigmaFromProto("the prior's position sigma",
                                                                 position.sigma(), kMaxSigmaM));
  const auto site_m = georeference.SiteFromLatLon(place);
  if (!site_m) return BeyondProjectionError();
  return Prior::Position{*site_m, sigma_m};
}

absl::StatusOr<Prior::Height> HeightFromProto(const v1::Prior::Gaussian& height) {
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's height", height.mean(), kMaxCoordinateM));
  TERRAFIX_ASSIGN_OR_RETURN(const double sigma_m,
                            SigmaFromProto("the prior's height sigma", height.sigma(), kMaxSigmaM));
  return Prior::Height{height.mean(), sigma_m};
}

absl::StatusOr<Prior::Tilt> TiltFromProto(const v1::Prior::Tilt& tilt) {
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's roll", tilt.roll(), kFullTurnRad));
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's pitch", tilt.pitch(), kFullTurnRad));
  TERRAFIX_ASSIGN_OR_RETURN(const double sigma_rad,
                            SigmaFromProto("the prior's tilt sigma", tilt.sigma(), kFullTurnRad));
  return Prior::Tilt{WrapAngle(tilt.roll()), WrapAngle(tilt.pitch()), sigma_rad};
}

absl::StatusOr<Prior::Yaw> YawFromProto(const v1::Prior& prior,
                                        const std::optional<Prior::Position>& position,
                                        const Map& map) {
  const bool from_north = prior.has_true_heading();
  const v1::Prior::Gaussian& angle = from_north ? prior.true_heading() : prior.yaw();
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("the prior's direction", angle.mean(), kMaxHeadingRad));
  TERRAFIX_ASSIGN_OR_RETURN(const double sigma_rad, SigmaFromProto("the prior's direction sigma",
                                                                   angle.sigma(), kFullTurnRad));
  const auto reference_at = [&](const Eigen::Vector2d& site_m) {
    return from_north ? map.georeference().YawOfTrueNorth(site_m)
                      : map.georeference().YawOfMapXAxis(site_m);
  };
  const Eigen::AlignedBox2d area_m = ExtentInSiteFrame(map);
  const std::optional<double> reference_rad =
      reference_at(position ? position->mean_m : Eigen::Vector2d(area_m.center()));
  if (!reference_rad) return BeyondProjectionError();

  // North turns across a map, near a pole by any amount, so without a position it is uncertain.
  double turn_rad = 0;
  if (!position) {
    using Box = Eigen::AlignedBox2d;
    for (const auto corner : {Box::BottomLeft, Box::BottomRight, Box::TopLeft, Box::TopRight}) {
      const double there_rad = reference_at(area_m.corner(corner)).value_or(*reference_rad);
      turn_rad = std::max(turn_rad, std::abs(WrapAngle(there_rad - *reference_rad)));
    }
  }
  return Prior::Yaw{WrapAngle(*reference_rad + (from_north ? -angle.mean() : angle.mean())),
                    std::hypot(sigma_rad, turn_rad)};
}

}  // namespace

absl::StatusOr<Prior> FromProto(const v1::Prior& prior, const Map& map) {
  const Georeference& georeference = map.georeference();
  if ((prior.has_geographic_position() || prior.has_true_heading()) && !georeference.has_crs()) {
    return absl::InvalidArgumentError("map " + map.info().name +
                                      " has no CRS, so a prior must give x, y and yaw instead of "
                                      "latitude, longitude and true heading");
  }
  Prior result;
  if (prior.has_height()) {
    TERRAFIX_ASSIGN_OR_RETURN(const Prior::Height height, HeightFromProto(prior.height()));
    result.height = {height.mean_m - georeference.height_origin_m(), height.sigma_m};
  }
  if (prior.has_tilt()) {
    TERRAFIX_ASSIGN_OR_RETURN(result.tilt, TiltFromProto(prior.tilt()));
  }
  if (prior.has_map_position()) {
    TERRAFIX_ASSIGN_OR_RETURN(result.position,
                              PositionFromProto(prior.map_position(), georeference));
  } else if (prior.has_geographic_position()) {
    TERRAFIX_ASSIGN_OR_RETURN(result.position,
                              PositionFromProto(prior.geographic_position(), georeference));
  }
  if (prior.has_yaw() || prior.has_true_heading()) {
    TERRAFIX_ASSIGN_OR_RETURN(result.yaw, YawFromProto(prior, result.position, map));
  }
  return result;
}

absl::StatusOr<Prior> FromProto(const v1::Hint& hint, const Map& map) {
  if (!hint.has_position()) return absl::InvalidArgumentError("a hint needs a position");
  v1::Prior prior;
  *prior.mutable_map_position() = hint.position();
  if (hint.has_yaw()) *prior.mutable_yaw() = hint.yaw();
  return FromProto(prior, map);
}

absl::StatusOr<GnssFix> FromProto(const v1::GnssFix& fix, const Map& map) {
  const Georeference& georeference = map.georeference();
  if (!georeference.has_crs()) return absl::InvalidArgumentError("the map has no CRS");
  const Eigen::Vector3d antenna_m(fix.antenna().x(), fix.antenna().y(), fix.antenna().z());
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("its stamp", fix.stamp(), kMaxStampS));
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("its latitude", fix.latitude_deg(), 90));
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("its longitude", fix.longitude_deg(), 360));
  TERRAFIX_RETURN_IF_ERROR(CheckPositive("its sigma", fix.sigma()));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("its sigma", fix.sigma(), 0, kMaxGnssSigmaM));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("its lever arm", antenna_m.norm(), 0, kMaxLeverArmM));
  if (fix.latitude_deg() == 0 && fix.longitude_deg() == 0)
    return absl::InvalidArgumentError("its latitude and longitude are not filled in");
  const auto site_m = georeference.SiteFromLatLon({fix.latitude_deg(), fix.longitude_deg()});
  if (!site_m || site_m->norm() > kMaxCoordinateM)
    return absl::OutOfRangeError("it lies far outside the map");
  GnssFix result{fix.stamp(), {*site_m, std::max(fix.sigma(), kMinGnssSigmaM)}, {}, antenna_m};
  if (!fix.has_ellipsoid_height()) return result;

  const double height_m = fix.ellipsoid_height().mean();
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("its height", height_m, kMaxGnssHeightM));
  TERRAFIX_ASSIGN_OR_RETURN(
      const double sigma_m,
      SigmaFromProto("its height's sigma", fix.ellipsoid_height().sigma(), kMaxGnssSigmaM));
  if (const std::optional<double> offset_m = georeference.EllipsoidOffsetAt(*site_m))
    result.height = {height_m - *offset_m, sigma_m};
  return result;
}

}  // namespace terrafix
