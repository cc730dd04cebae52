#include "support/streams/venue.h"

#include <stdexcept>
#include <utility>

#include "support/sensors/stereo.h"

namespace terrafix::streams {
namespace {

Venue OnCoarseDem(MappedSite site) {
  Lidar scanner = site.lidar;
  scanner.rows = 64;
  scanner.columns = 120;
  return {std::move(site),
          {.lidar = scanner,
           .mast_m = 2.5,
           .slowest_m_per_s = 6,
           .fastest_m_per_s = 10,
           .start_sigma_m = 15,
           .distance_scale = 10}};
}

Rig StereoRover() {
  constexpr double kBetweenStopsM = 4;
  constexpr double kBetweenStopsS = 60;
  return {.is_rover = true,
          .lidar = StereoCameras().pixels,
          .mast_m = 2,
          .scans = 24,
          .period_s = kBetweenStopsS,
          .slowest_m_per_s = kBetweenStopsM / kBetweenStopsS,
          .fastest_m_per_s = kBetweenStopsM / kBetweenStopsS,
          .start_sigma_m = 1.5};
}

}  // namespace

Venue GenerateVenue(Setting setting, uint64_t seed) {
  switch (setting) {
    case Setting::kTown:
      return {GenerateMappedSite(SiteKind::kTown, seed)};
    case Setting::kChanged:
      return {GenerateMappedSite(SiteKind::kChanged, seed)};
    case Setting::kSparse:
      return {GenerateMappedSite(SiteKind::kSparse, seed)};
    case Setting::kNoisy:
      return {GenerateMappedSite(SiteKind::kNoisy, seed)};
    case Setting::kPhoto:
      return {GenerateMappedSite(SiteKind::kPhoto, seed)};
    case Setting::kShifted:
      return {GenerateShiftedSite(seed)};
    case Setting::kForest:
      return {GenerateForestSite(seed)};
    case Setting::kOrchard:
      return {GenerateMappedSite(SiteKind::kOrchard, seed)};
    case Setting::kEstate:
      return {GenerateMappedSite(SiteKind::kEstate, seed)};
    case Setting::kSolar:
      // Most of these streams search from end to end.
      return {GenerateMappedSite(SiteKind::kSolar, seed), {.scans = 30}};
    case Setting::kHills:
      return OnCoarseDem(GenerateMappedSite(SiteKind::kHills, seed));
    case Setting::kPlain:
      return OnCoarseDem(GenerateMappedSite(SiteKind::kPlain, seed));
    case Setting::kRover:
      return {GenerateFineDemSite(seed), StereoRover()};
  }
  throw std::invalid_argument("no such site");
}

}  // namespace terrafix::streams
