#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>

#include "wire/packing.h"

namespace terrafix::wire {

// A box along the axes of its own frame, faces included.
struct Exclusion {
  std::array<float, 3> min_m = {};
  std::array<float, 3> max_m = {};
  // The top three rows of the matrix.
  std::array<std::array<float, 4>, 3> T_box_sensor = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};
};

// Farther than any lidar on a vehicle sees.
inline constexpr double kMaxRangeM = 100'000;

struct ThinningOptions {
  // The side of a voxel. It is never taken finer than a millionth of the range.
  double spacing_m = 0.25;
  // One that is not positive, or is past kMaxRangeM, means kMaxRangeM.
  double max_range_m = kMaxRangeM;
  size_t max_points = kMaxPackedPoints;
  // Returns in here come from the vehicle itself.
  std::optional<Exclusion> exclusion;
};

// Gives the centroid and mean time of each voxel, in the order in which the voxels were first hit.
// It ignores returns that are not finite, at the origin, out of range or excluded. Of too many
// voxels it keeps an even spread, chosen by their places alone.
//
// `xyz_m` holds x, y and z of each return in turn. `times_s` is ignored unless it has one number
// for each return.
Points Thin(std::span<const float> xyz_m, std::span<const float> times_s,
            const ThinningOptions& options);

}  // namespace terrafix::wire
