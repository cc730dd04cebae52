// Packs the parts of a scan within a budget of bytes.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "wire/packing.h"

namespace terrafix::wire {

// The highest version that Unpack reads. It reads all before it too.
inline constexpr uint32_t kNewestPacking = 2;

struct PackingLimits {
  size_t bytes = 0;                          // of all parts together
  double spacing_m = 0;                      // to which the points were thinned
  uint32_t newest_version = kNewestPacking;  // that the receiver reads
};

// Takes version 1, which is the more precise, if all points fit in it. Otherwise it takes the
// newest version, and leaves out an even share of each part if they still do not fit. Only the
// headers may exceed the limit. The points are as Thin leaves them.
std::vector<std::string> PackWithin(std::span<const Points> parts, const PackingLimits& limits);

}  // namespace terrafix::wire
