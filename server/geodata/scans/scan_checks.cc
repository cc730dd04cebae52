#include "geodata/scans/scan_checks.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/file.h"

namespace terrafix {
namespace {

// Fewer points say nothing about a scan, and more say nothing new.
constexpr size_t kFewestRangeSamples = 20;
constexpr size_t kMostRangeSamples = 256;

// Ranges along the ground, so that a sensor high in the air is not taken for one far away. The
// ends leave out a twentieth of the points each, which strays cannot move.
struct RangeSpread {
  double nearest = 0;
  double farthest = 0;
};

RangeSpread SpreadOfRanges(const Cloud& points) {
  // A fixed stride could keep hitting one beam of the lidar.
  constexpr double kGoldenShare = 0.6180339887498949;
  std::vector<double> ranges(std::min(points.size(), kMostRangeSamples));
  double share = 0;
  for (double& range : ranges) {
    range = points[static_cast<size_t>(share * static_cast<double>(points.size()))]
                .head<2>()
                .cast<double>()
                .norm();
    share = std::fmod(share + kGoldenShare, 1);
  }
  std::ranges::sort(ranges);
  const size_t strays = ranges.size() / kFewestRangeSamples;
  return {ranges[strays], ranges[ranges.size() - 1 - strays]};
}

// A long-range scan that was thinned keeps a few near returns, and one from the air lies below.
bool MayBeAFarView(const Cloud& points) {
  // No lidar measures a range of this many millimetres.
  constexpr float kNear = 100;
  return std::ranges::any_of(points, [](const Eigen::Vector3f& p) { return p.norm() < kNear; }) ||
         std::ranges::all_of(points, [](const Eigen::Vector3f& p) { return p.z() < 0; });
}

}  // namespace

absl::Status CheckSensorFrameInMetres(const std::filesystem::path& path, const Cloud& points) {
  // A lidar's nearest returns are at its feet, and many times nearer than its farthest.
  constexpr double kLeastSpread = 1.5;
  constexpr double kNearestInMapCoordinates = 5000;
  constexpr double kNearestInMillimetres = 500;
  if (points.size() < kFewestRangeSamples) return absl::OkStatus();
  const RangeSpread ranges = SpreadOfRanges(points);
  if (ranges.nearest < kNearestInMillimetres) return absl::OkStatus();

  const auto refusal = [&](const char* cause) {
    return BadFile(path, "the points lie ", std::round(ranges.nearest), " to ",
                   std::round(ranges.farthest), " from the origin, so they seem to be in ", cause,
                   "; a scan must be in metres, in its sensor's frame");
  };
  if (ranges.farthest < kLeastSpread * ranges.nearest) {
    return ranges.nearest > kNearestInMapCoordinates ? refusal("map coordinates")
                                                     : absl::OkStatus();
  }
  return MayBeAFarView(points) ? absl::OkStatus() : refusal("millimetres");
}

}  // namespace terrafix
