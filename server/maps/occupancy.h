#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace terrafix {

// A lidar on the ground and one in the air share few surfaces, but they agree on where something
// stands at which height. So a cell's occupancy has one bit for each band of height above the
// ground, set if the cell has a return in that band. The bands are part of the store's format.
inline constexpr std::array<float, 6> kBandTopsM = {0.5F, 1.8F, 3.5F, 6, 10, 18};
inline constexpr int kBandCount = kBandTopsM.size() + 1;
inline constexpr int kGroundBand = 0;
// Cars and people, which come and go.
inline constexpr int kTrafficBand = 1;

inline int BandAt(float above_ground_m) {
  return static_cast<int>(std::upper_bound(kBandTopsM.begin(), kBandTopsM.end(), above_ground_m) -
                          kBandTopsM.begin());
}

constexpr uint8_t BitOf(int band) { return static_cast<uint8_t>(1U << band); }

}  // namespace terrafix
