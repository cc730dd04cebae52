#include "support/integrity/plan.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/status_macros.h"

namespace terrafix::integrity {
namespace {

// Enough to make the ingest cheap beside them, and few enough to leave many sites.
constexpr int kStopsPerSite = 8;
constexpr uint64_t kSitesPerSeed = 10'000;

using Kinds = std::set<std::pair<SiteKind, Case>>;

Kinds KindsNamed(const std::string& name) {
  Kinds kinds;
  for (size_t site = 0; site < kSiteKindNames.size(); ++site) {
    for (size_t given = 0; given < kCaseNames.size(); ++given) {
      const std::string both =
          std::string(kSiteKindNames[site]).append("/").append(kCaseNames[given]);
      if (name.empty() || name == kSiteKindNames[site] || name == kCaseNames[given] || name == both)
        kinds.emplace(static_cast<SiteKind>(site), static_cast<Case>(given));
    }
  }
  return kinds;
}

absl::StatusOr<Kinds> ParseKinds(std::string_view list) {
  Kinds kinds;
  const std::vector<std::string> names = absl::StrSplit(std::string(list), ',');
  for (const std::string& name : names) {
    Kinds named = KindsNamed(name);
    if (named.empty()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("there is no kind named %s; the sites are %s, and the cases are %s", name,
                          absl::StrJoin(kSiteKindNames, ", ", absl::StreamFormatter()),
                          absl::StrJoin(kCaseNames, ", ", absl::StreamFormatter())));
    }
    kinds.merge(named);
  }
  return kinds;
}

}  // namespace

std::string PlacementId::Name() const {
  return absl::StrFormat("%s/%s/%d/%d", kSiteKindNames.at(static_cast<size_t>(site)),
                         kCaseNames.at(static_cast<size_t>(given)), site_seed, stop);
}

absl::StatusOr<PlacementId> ParsePlacement(std::string_view name) {
  const std::vector<std::string> parts = absl::StrSplit(std::string(name), '/');
  PlacementId id{};
  if (parts.size() != 4 || !absl::SimpleAtoi(parts[2], &id.site_seed) ||
      !absl::SimpleAtoi(parts[3], &id.stop) || id.stop < 0) {
    return absl::InvalidArgumentError("a placement's name is SITE/CASE/SITE_SEED/STOP");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const Kinds kinds, ParseKinds(parts[0] + "/" + parts[1]));
  std::tie(id.site, id.given) = *kinds.begin();
  return id;
}

absl::StatusOr<std::vector<Visit>> PlanVisits(uint64_t seed, int count, std::string_view kinds) {
  if (count < 1) return absl::InvalidArgumentError("the count must be at least 1");
  TERRAFIX_ASSIGN_OR_RETURN(const Kinds chosen, ParseKinds(kinds));
  const int stops = (count - 1) / static_cast<int>(chosen.size()) + 1;
  std::vector<Visit> visits;
  for (int first = 0; first < stops; first += kStopsPerSite) {
    const uint64_t site_seed = seed * kSitesPerSeed + first / kStopsPerSite;
    std::array<Visit, kSiteKindNames.size()> by_site;
    for (int stop = 0; stop < std::min(kStopsPerSite, stops - first); ++stop) {
      for (const auto& [site, given] : chosen) {
        by_site[static_cast<size_t>(site)].push_back({site, given, site_seed, stop});
      }
    }
    std::ranges::copy_if(by_site, std::back_inserter(visits),
                         [](const Visit& visit) { return !visit.empty(); });
  }
  return visits;
}

}  // namespace terrafix::integrity
