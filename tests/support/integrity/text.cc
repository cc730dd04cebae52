#include "support/integrity/text.h"

#include <absl/strings/str_format.h>

#include <array>
#include <span>
#include <string_view>

namespace terrafix::integrity {
namespace {

constexpr std::array<std::string_view, 4> kStatusNames = {"fix", "partial", "coasting", "no_fix"};
constexpr std::array<std::string_view, 14> kReasonNames = {
    "none",     "ambiguous",    "off_map",         "too_little_in_scan", "malformed_scan",
    "skipped",  "no_match",     "prior_disagrees", "featureless",        "map_unreadable",
    "poor_map", "view_blocked", "single_plane",    "upside_down"};
constexpr std::array<std::string_view, 7> kWarningNames = {
    "point_times", "stamps", "clock_offset", "imu", "odometry", "mounting", "prior"};

template <typename Enum>
std::string NameIn(std::span<const std::string_view> names, Enum value) {
  const auto index = static_cast<size_t>(value);
  return index < names.size() ? std::string(names[index]) : std::to_string(index);
}

}  // namespace

std::string NameOf(FixStatus status) { return NameIn(kStatusNames, status); }

std::string NameOf(Reason reason) { return NameIn(kReasonNames, reason); }

std::string NameOf(WarningCode code) { return NameIn(kWarningNames, code); }

std::string Percent(int part, int whole) {
  return whole == 0 ? "-" : absl::StrFormat("%.1f", 100.0 * part / whole);
}

}  // namespace terrafix::integrity
