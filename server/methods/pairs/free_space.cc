#include "methods/pairs/free_space.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/geometry/pose.h"

namespace terrafix {
namespace {

// The rows of a 16-beam lidar are this far apart.
constexpr int kBinDeg = 2;
constexpr int kAzimuthBins = 360 / kBinDeg;
// With an empty row beyond each pole.
constexpr int kElevationBins = 180 / kBinDeg + 3;
constexpr float kNoReturn = std::numeric_limits<float>::infinity();

Eigen::Vector2i BinOf(const Eigen::Vector3f& direction) {
  const double azimuth_deg = Degrees(std::atan2(direction.y(), direction.x()));
  const double elevation_deg = Degrees(std::atan2(direction.z(), direction.head<2>().norm()));
  return {static_cast<int>((azimuth_deg + 180) / kBinDeg) % kAzimuthBins,
          static_cast<int>((elevation_deg + 90) / kBinDeg) + 1};
}

}  // namespace

FreeSpace::FreeSpace(const Cloud& returns_m)
    : nearest_m_(CellBox{0, 0, kAzimuthBins, kElevationBins}, kNoReturn) {
  for (const Eigen::Vector3f& return_m : returns_m) {
    const Eigen::Vector2i bin = BinOf(return_m);
    float& nearest_m = nearest_m_(bin.x(), bin.y());
    nearest_m = std::min(nearest_m, return_m.norm());
  }
}

std::optional<float> FreeSpace::ClearRangeToward(const Eigen::Vector3f& direction) const {
  const Eigen::Vector2i bin = BinOf(direction);
  const auto nearest_in_row = [&](int row) {
    return std::min({nearest_m_((bin.x() + kAzimuthBins - 1) % kAzimuthBins, row),
                     nearest_m_(bin.x(), row), nearest_m_((bin.x() + 1) % kAzimuthBins, row)});
  };
  // Beams above may be lost in the sky. Without those below, the ground itself would seem empty.
  const float below_m = nearest_in_row(bin.y() - 1);
  if (below_m == kNoReturn) return std::nullopt;
  return std::min({below_m, nearest_in_row(bin.y()), nearest_in_row(bin.y() + 1)});
}

}  // namespace terrafix
