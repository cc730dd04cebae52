#include "support/streams/plan.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <set>
#include <span>
#include <utility>

#include "base/status_macros.h"
#include "tools/simulation/random.h"

namespace terrafix::streams {
namespace {

constexpr uint64_t kMapsPerSeed = 10'000;

using Pairing = std::pair<Setting, Mishap>;

// Where one scan seldom tells the place.
bool IsAmbiguous(Setting site) {
  return site == Setting::kOrchard || site == Setting::kEstate || site == Setting::kSolar ||
         site == Setting::kRover;
}

// How often a pairing comes in a round. Only ambiguous sites are driven off the map, and they come
// twice, but for the solar farm, whose searches cost the most by far.
size_t TimesOf(Setting site, Mishap mishap) {
  if (!IsAmbiguous(site)) return mishap == Mishap::kOutside ? 0 : 1;
  return site == Setting::kSolar ? 1 : 2;
}

// Every mishap on every site, in a random order.
std::vector<Pairing> DrawRound(Random& random) {
  std::vector<Pairing> round;
  for (size_t site = 0; site < kSettingNames.size(); ++site) {
    for (size_t mishap = 0; mishap < kMishapNames.size(); ++mishap) {
      const Pairing pairing{static_cast<Setting>(site), static_cast<Mishap>(mishap)};
      round.insert(round.end(), TimesOf(pairing.first, pairing.second), pairing);
    }
  }
  // std::shuffle differs between compilers.
  for (size_t i = 1; i < round.size(); ++i) std::swap(round[i], round[random.Seed() % (i + 1)]);
  return round;
}

template <typename Enum>
absl::StatusOr<Enum> ParseName(const std::string& name, std::span<const std::string_view> names) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<Enum>(found - names.begin());
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s is none of %s", name, absl::StrJoin(names, ", ", absl::StreamFormatter())));
}

template <typename Enum>
absl::StatusOr<std::set<Enum>> ParseNames(std::string_view list,
                                          std::span<const std::string_view> names) {
  std::vector<std::string> listed(names.begin(), names.end());
  if (!list.empty()) listed = absl::StrSplit(std::string(list), ',');
  std::set<Enum> values;
  for (const std::string& name : listed) {
    TERRAFIX_ASSIGN_OR_RETURN(const Enum value, ParseName<Enum>(name, names));
    values.insert(value);
  }
  return values;
}

}  // namespace

std::string StreamId::Name() const {
  return absl::StrFormat("%s/%s/%d/%d", kSettingNames.at(static_cast<size_t>(site)),
                         kMishapNames.at(static_cast<size_t>(mishap)), site_seed, number);
}

absl::StatusOr<StreamId> ParseStream(std::string_view name) {
  const std::vector<std::string> parts = absl::StrSplit(std::string(name), '/');
  StreamId id{};
  if (parts.size() != 4 || !absl::SimpleAtoi(parts[2], &id.site_seed) ||
      !absl::SimpleAtoi(parts[3], &id.number) || id.number < 0) {
    return absl::InvalidArgumentError("a stream's name is SITE/MISHAP/SITE_SEED/NUMBER");
  }
  TERRAFIX_ASSIGN_OR_RETURN(id.site, ParseName<Setting>(parts[0], kSettingNames));
  TERRAFIX_ASSIGN_OR_RETURN(id.mishap, ParseName<Mishap>(parts[1], kMishapNames));
  return id;
}

absl::StatusOr<std::vector<StreamId>> PlanStreams(uint64_t seed, int count, std::string_view sites,
                                                  std::string_view mishaps) {
  if (count < 1) return absl::InvalidArgumentError("the count must be at least 1");
  TERRAFIX_ASSIGN_OR_RETURN(const auto chosen_sites, ParseNames<Setting>(sites, kSettingNames));
  TERRAFIX_ASSIGN_OR_RETURN(const auto chosen_mishaps, ParseNames<Mishap>(mishaps, kMishapNames));
  Random random(seed);
  std::vector<Pairing> round;
  std::vector<StreamId> ids;
  for (int number = 0; number < count; ++number) {
    if (round.empty()) round = DrawRound(random);
    const auto [site, mishap] = round.back();
    round.pop_back();
    if (chosen_sites.contains(site) && chosen_mishaps.contains(mishap)) {
      ids.push_back({site, mishap, seed * kMapsPerSeed + number / kUsualStreams, number});
    }
  }
  if (ids.empty()) return absl::InvalidArgumentError("no stream has such a site and mishap");
  std::ranges::stable_sort(ids, {},
                           [](const StreamId& id) { return std::pair(id.site_seed, id.site); });
  return ids;
}

}  // namespace terrafix::streams
