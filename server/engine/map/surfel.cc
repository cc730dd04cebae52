#include "engine/map/surfel.h"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <optional>

namespace terrafix {
namespace {

// A point and the ring around it. More would reach across edges, and fewer fit planes to foliage.
constexpr size_t kSurfelNeighbours = 10;
constexpr size_t kFewestForPlane = 7;
// A plane is at most this thick against its narrower side.
constexpr float kMaxThicknessRatio = 0.25F;
// Neighbours narrower than this lie along a line.
constexpr float kMinWidthVoxels = 0.3F;

// The mean offset of the neighbours and their covariance, in voxels. Spelt out, the sums stay in
// registers.
std::pair<Eigen::Vector3d, Eigen::Matrix3d> MomentsAround(
    const Eigen::Vector3f& point_m, std::span<const Eigen::Vector3f> neighbours_m, float voxel_m) {
  double sx = 0, sy = 0, sz = 0, xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;
  for (const Eigen::Vector3f& neighbour_m : neighbours_m) {
    const double x = neighbour_m.x() - point_m.x();
    const double y = neighbour_m.y() - point_m.y();
    const double z = neighbour_m.z() - point_m.z();
    sx += x;
    sy += y;
    sz += z;
    xx += x * x;
    xy += x * y;
    xz += x * z;
    yy += y * y;
    yz += y * z;
    zz += z * z;
  }
  const double scale = 1 / (voxel_m * static_cast<double>(neighbours_m.size()));
  const Eigen::Vector3d mean(scale * sx, scale * sy, scale * sz);
  Eigen::Matrix3d moments;
  moments << xx, xy, xz, xy, yy, yz, xz, yz, zz;
  return {mean, scale / voxel_m * moments - mean * mean.transpose()};
}

}  // namespace

std::optional<Surfel> FitSurfel(ColumnIndex& index, const Eigen::Vector3f& point_m, float voxel_m,
                                Lines lines) {
  const std::span<const Eigen::Vector3f> neighbours_m =
      index.Nearest(point_m, kSurfelNeighbours, kSurfelNeighbourhoodVoxels * voxel_m);
  const size_t count = neighbours_m.size();
  if (count < 2) return std::nullopt;
  Surfel surfel{.position_m = {point_m.x(), point_m.y(), point_m.z()}};
  if (count < kFewestForPlane && lines == Lines::kKeepAsLoose) return surfel;

  const auto [mean, covariance] = MomentsAround(point_m, neighbours_m, voxel_m);
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> shape;
  shape.computeDirect(covariance);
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
  ColumnIndex index(points_m, voxel_m);
  std::vector<Surfel> surfels;
  surfels.reserve(points_m.size());
  for (const Eigen::Vector3f& point_m : points_m) {
    if (const auto surfel = FitSurfel(index, point_m, voxel_m, lines)) surfels.push_back(*surfel);
  }
  return surfels;
}

}  // namespace terrafix
