#include "engine/map/surfel.h"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <optional>

#include "engine/geometry/neighbours.h"

namespace terrafix {
namespace {

// A point and the ring around it. More would reach across edges, and fewer fit planes to foliage.
constexpr size_t kPlaneNeighbours = 10;
constexpr size_t kFewestForPlane = 7;
// A plane is at most this thick against its narrower side.
constexpr float kMaxThicknessRatio = 0.25F;
// Neighbours narrower than this lie along a line.
constexpr float kMinWidthVoxels = 0.3F;

}  // namespace

std::optional<Surfel> FitSurfel(const Cloud& points_m, const KdTree& tree,
                                const Eigen::Vector3f& point_m, float voxel_m, Lines lines) {
  std::array<uint32_t, kPlaneNeighbours> indices{};
  std::array<float, kPlaneNeighbours> distances_m2{};
  size_t count = tree.Nearest(point_m, indices, distances_m2);
  const float reach_m = kSurfelNeighbourhoodVoxels * voxel_m;
  while (count > 0 && distances_m2[count - 1] > reach_m * reach_m) --count;
  if (count < 2) return std::nullopt;

  Surfel surfel{.position_m = {point_m.x(), point_m.y(), point_m.z()}};

  Eigen::Vector3d mean = Eigen::Vector3d::Zero();
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const uint32_t index : std::span(indices).first(count)) {
    const Eigen::Vector3d offset = (points_m[index] - point_m).cast<double>() / voxel_m;
    mean += offset / count;
    moments += offset * offset.transpose() / count;
  }
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> shape;
  shape.computeDirect(moments - mean * mean.transpose());
  const double thickness = std::sqrt(std::max(shape.eigenvalues()[0], 0.0));
  const double width = std::sqrt(std::max(shape.eigenvalues()[1], 0.0));
  if (width < kMinWidthVoxels && lines == Lines::kDrop) return std::nullopt;
  if (count < kFewestForPlane || width < kMinWidthVoxels || thickness > kMaxThicknessRatio * width)
    return surfel;

  // On the plane, the point has the noise of all its neighbours averaged out.
  const Eigen::Vector3d normal = shape.eigenvectors().col(0);
  for (int axis = 0; axis < 3; ++axis) {
    surfel.position_m[axis] += static_cast<float>(normal[axis] * normal.dot(mean) * voxel_m);
    surfel.normal[axis] = static_cast<int8_t>(std::lround(normal[axis] * Surfel::kNormalScale));
  }
  surfel.thickness =
      static_cast<uint8_t>(std::min(thickness * Surfel::kThicknessStepsPerVoxel, 255.0));
  return surfel;
}

std::vector<Surfel> FitSurfels(const Cloud& points_m, float voxel_m, Lines lines) {
  const KdTree tree(points_m);
  std::vector<Surfel> surfels;
  for (const Eigen::Vector3f& point_m : points_m) {
    if (const auto surfel = FitSurfel(points_m, tree, point_m, voxel_m, lines))
      surfels.push_back(*surfel);
  }
  return surfels;
}

}  // namespace terrafix
