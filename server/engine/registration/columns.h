#pragma once

#include <array>
#include <climits>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace terrafix {

// The widest vector that the kernels use. Columns are padded by it, so whole vectors can be read.
inline constexpr size_t kMaxLanes = 16;

// Three-dimensional vectors, stored axis by axis for vector code.
struct VectorColumns {
  explicit VectorColumns(size_t count = 0)
      : size(count), x(count + kMaxLanes), y(count + kMaxLanes), z(count + kMaxLanes) {}

  void Set(size_t i, float new_x, float new_y, float new_z) {
    x[i] = new_x;
    y[i] = new_y;
    z[i] = new_z;
  }

  size_t size;
  std::vector<float> x;
  std::vector<float> y;
  std::vector<float> z;
};

// The voxel that each point was last looked up in. Most points stay in theirs from one step of the
// pose to the next, and a look-up is mostly a wait for memory.
struct VoxelMemo {
  explicit VoxelMemo(size_t count)
      : positions_m(count), shapes(count + kMaxLanes), noises_m(count + kMaxLanes), moved(count) {
    for (std::vector<int32_t>& axis : voxels) axis.assign(count + kMaxLanes, INT32_MIN);
  }

  std::array<std::vector<int32_t>, 3> voxels;
  // The surfel found there, as its tile stores it, and that tile's noise.
  VectorColumns positions_m;
  std::vector<int32_t> shapes;
  std::vector<float> noises_m;
  std::vector<uint32_t> moved;
};

// What each point of a scan meets on a surface, in that surface's axes.
struct Matches {
  // The variance of a point that meets nothing.
  static constexpr float kNone = 0;
  // And that of a point over a hole, where nobody knows what it would meet.
  static constexpr float kUnknown = -1;

  explicit Matches(size_t count)
      : errors_m(count),
        normals(count),
        variances_m2(count + kMaxLanes),
        weights(count + kMaxLanes, 1),
        memo(count) {}

  // From the surface to the point.
  VectorColumns errors_m;
  // A unit vector where only the error along it counts, and zero where all of the error does.
  VectorColumns normals;
  std::vector<float> variances_m2;
  // Less than 1 for a point that shares its error with others.
  std::vector<float> weights;
  // For the one surface that fills these matches.
  VoxelMemo memo;
};

}  // namespace terrafix
