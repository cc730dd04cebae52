// Generated sites with maps that are imperfect in the ways that real ones are. Only a shifted
// map is told its accuracy, and a map's site frame is the world's.

#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "support/temporary_store.h"
#include "tools/simulation/lidar.h"

namespace terrafix {

enum class SiteKind {
  kTown,
  kOrchard,
  kEstate,
  kSolar,
  kChanged,
  kSparse,
  kNoisy,
  kPhoto,
  kHills,
  kPlain
};
inline constexpr std::array<std::string_view, 10> kSiteKindNames = {
    "town", "orchard", "estate", "solar", "changed", "sparse", "noisy", "photo", "hills", "plain"};

struct MappedSite {
  World world;  // as the vehicle finds it; it reaches well beyond the map
  Eigen::AlignedBox2d mapped_m;
  Lidar lidar;
  bool is_dem = false;
  std::optional<Eigen::Matrix2d> periods_m = {};      // see RepeatingWorld
  Eigen::Vector3d shift_m = Eigen::Vector3d::Zero();  // of the whole map from the world
  // Makes the map, which takes far longer than the world did.
  std::function<MapPointer()> ingest = {};

  // T_site_body of a vehicle at a random place with room for it, on the map or beyond its edge.
  Pose DrawStopOnMap(Random& random) const;
  Pose DrawStopBeyondMap(Random& random) const;
};

MappedSite GenerateMappedSite(SiteKind kind, uint64_t seed);

// Tall trees all over, with room to drive beneath their crowns.
MappedSite GenerateForestSite(uint64_t seed);

// A town whose map is a metre or two off, and says that it may be.
MappedSite GenerateShiftedSite(uint64_t seed);

// Bare, rolling ground with a noisy 1 m DEM, such as a stereo rover has.
MappedSite GenerateFineDemSite(uint64_t seed);

}  // namespace terrafix
