#include "engine/estimation/blocked_view.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/estimation/decision_constants.h"

namespace terrafix {
namespace {

// Walls leave a vehicle more room than the first, and a cover or a load does not. Dust returns most
// beams within the second.
constexpr float kCoverM = 2.5F;
constexpr float kNearM = 8;
constexpr size_t kFewestToTell = 30;
constexpr int kBearings = 36;

auto IsNearIn(const Scan& scan) {
  return [&scan](const Eigen::Vector3f& point_m) {
    return (point_m - scan.viewpoint_m).squaredNorm() < Square(kNearM);
  };
}

double NearShareOf(const Scan& scan) {
  const auto near = std::ranges::count_if(scan.points_m, IsNearIn(scan));
  return static_cast<double>(near) / static_cast<double>(scan.points_m.size());
}

}  // namespace

bool IsFullOfDust(const Scan& scan, double explained, double hidden) {
  // A crown hides dust as well as it hides a trunk, so the map must also show enough of the scan.
  const bool is_in_map = explained >= kDecision.least_explained_if_free &&
                         explained - hidden >= kDecision.least_explained;
  return !is_in_map && scan.points_m.size() >= kFewestToTell && NearShareOf(scan) >= 0.5;
}

Scan BeyondDust(const Scan& scan) {
  Scan beyond{.stamp_s = scan.stamp_s, .points_m = scan.points_m, .viewpoint_m = scan.viewpoint_m};
  if (NearShareOf(scan) < 0.5) std::erase_if(beyond.points_m, IsNearIn(scan));
  return beyond;
}

std::optional<Answer> BlockedView(const Scan& scan, double explained, double hidden) {
  if (scan.points_m.size() < kFewestToTell) return std::nullopt;
  std::array<float, kBearings> farthest_m{};
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    const Eigen::Vector3f beam_m = point_m - scan.viewpoint_m;
    const double turns = 0.5 + Degrees(std::atan2(beam_m.y(), beam_m.x())) / 360;
    float& far_m = farthest_m[static_cast<size_t>(turns * kBearings) % kBearings];
    far_m = std::max(far_m, beam_m.norm());
  }
  const auto seen = std::ranges::count_if(farthest_m, [](float far_m) { return far_m > 0; });
  const auto open = std::ranges::count_if(farthest_m, [](float far_m) { return far_m > kCoverM; });
  if (seen == 0) return std::nullopt;
  if (2 * open < seen) {
    return NoFix(Reason::kViewBlocked,
                 absl::StrFormat("the view is blocked: in %d%% of its directions the scan ends "
                                 "within %.1f m",
                                 100 - 100 * open / seen, kCoverM));
  }
  if (!IsFullOfDust(scan, explained, hidden)) return std::nullopt;
  return NoFix(Reason::kViewBlocked,
               absl::StrFormat("the view is blocked or full of dust: %.0f%% of the scan lies "
                               "within %.0f m of the lidar",
                               100 * NearShareOf(scan), kNearM));
}

}  // namespace terrafix
