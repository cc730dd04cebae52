#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/geometry/column_index.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// A thinned point of a survey, with the plane of its neighbours if they form one. Tiles store it
// as it is laid out here.
struct Surfel {
  static constexpr float kNormalScale = 127;
  static constexpr float kThicknessStepsPerVoxel = 256;

  std::array<float, 3> position_m{};
  // Times kNormalScale. All zero for a loose point, as in foliage or along an edge.
  std::array<int8_t, 3> normal{};
  // RMS distance of the neighbours from the plane.
  uint8_t thickness = 0;

  Eigen::Vector3f position() const { return {position_m[0], position_m[1], position_m[2]}; }
  bool is_planar() const { return (normal[0] | normal[1] | normal[2]) != 0; }
};
static_assert(sizeof(Surfel) == 16);

// A surfel depends on the points within this distance.
inline constexpr int kSurfelNeighbourhoodVoxels = 4;

// Points that lie along a line, such as a wire or one ring of a lidar, leave the normal open.
enum class Lines { kKeepAsLoose, kDrop };

// The surfels of points that are thinned to `voxel_m`. A point on its own, such as a bird, has
// none.
std::vector<Surfel> FitSurfels(const Cloud& points_m, float voxel_m, Lines lines);
// The surfel at a point, from its neighbours among those of the index.
std::optional<Surfel> FitSurfel(ColumnIndex& index, const Eigen::Vector3f& point_m, float voxel_m,
                                Lines lines);

}  // namespace terrafix
