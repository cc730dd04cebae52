// Generated sites with maps that are imperfect in the ways that real ones are. No map is told its
// accuracy, and a map's site frame is the world's.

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
  std::optional<Eigen::Matrix2d> periods_m = {};  // see RepeatingWorld
  // Makes the map, which takes far longer than the world did.
  std::function<MapPointer()> ingest = {};

  // T_site_body of a vehicle at a random place with room for it, on the map or beyond its edge.
  Pose DrawStopOnMap(Random& random) const;
  Pose DrawStopBeyondMap(Random& random) const;
};

MappedSite GenerateMappedSite(SiteKind kind, uint64_t seed);

}  // namespace terrafix
