// Which placements to make. A placement is one scan, located once with one prior.

#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/sites/mapped_site.h"

namespace terrafix::integrity {

// What the engine is given at a stop. docs/benchmarks.md describes each.
enum class Case {
  kNear,
  kRough,
  kCompass,
  kLost,
  kShifted,
  kTurned,
  kOutside,
  kElsewhere,
  kMirrored
};
inline constexpr std::array<std::string_view, 9> kCaseNames = {
    "near", "rough", "compass", "lost", "shifted", "turned", "outside", "elsewhere", "mirrored"};

// Whether the scan is from the map and the prior is true, so that a fix is wanted.
constexpr bool IsHonest(Case given) { return given <= Case::kLost; }

// All that a placement depends on.
struct PlacementId {
  SiteKind site;
  Case given;
  uint64_t site_seed;
  int stop;

  std::string Name() const;  // such as orchard/shifted/10003/7
};

absl::StatusOr<PlacementId> ParsePlacement(std::string_view name);

// Placements on one site, ordered by stop.
using Visit = std::vector<PlacementId>;

// At least `count` placements, as many of each kind. `kinds` is empty for all, or a list such as
// "town,lost,orchard/shifted". A larger count only adds placements.
absl::StatusOr<std::vector<Visit>> PlanVisits(uint64_t seed, int count,
                                              std::string_view kinds = "");

}  // namespace terrafix::integrity
