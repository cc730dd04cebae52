#include "methods/pairs/level.h"

#include <array>

#include "engine/geometry/neighbours.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "engine/registration/surface.h"

namespace terrafix {
namespace {

// Most returns are close to the sensor. This share of them sets the cloud's reach.
constexpr double kShareInReach = 0.95;
constexpr double kVoxelsInReach = 100;
// A lidar's noise, below which smaller voxels show nothing more.
constexpr double kSmallestVoxelM = 0.05;
constexpr double kFarthestVoxels = 1000;

constexpr size_t kMostSpacingPoints = 100'000;
constexpr size_t kSpacingProbes = 1000;

// The median distance from a point to the next.
double SpacingOf(const Cloud& points_m) {
  const KdTree tree(points_m);
  std::vector<float> gaps_m2;
  for (const Eigen::Vector3f& point_m : EvenSample(points_m, kSpacingProbes)) {
    std::array<uint32_t, 2> indices{};
    std::array<float, 2> distances_m2{};
    tree.Nearest(point_m, indices, distances_m2);
    gaps_m2.push_back(distances_m2[1]);
  }
  return std::sqrt(Quantile(std::move(gaps_m2), 0.5));
}

// The target's surface reaches only so far, so the source's points beyond that could meet nothing.
Cloud WithinSurfaceReach(Cloud points_m, double voxel_m) {
  std::erase_if(points_m, [&](const Eigen::Vector3f& point_m) {
    return point_m.norm() > kCloudSurfaceReachVoxels * voxel_m;
  });
  return points_m;
}

}  // namespace

double FinestVoxelFor(const Cloud& points_m) {
  const Cloud sample_m = EvenSample(points_m, kMostSpacingPoints);
  std::vector<float> ranges_m;
  for (const Eigen::Vector3f& point_m : sample_m) ranges_m.push_back(point_m.norm());
  const double reach_m = Quantile(std::move(ranges_m), kShareInReach);
  return std::max({kSmallestVoxelM, reach_m / kVoxelsInReach, SpacingOf(sample_m)});
}

Cloud ThinnedTo(const Cloud& points_m, double voxel_m) {
  VoxelMeans thinned(static_cast<float>(voxel_m));
  for (const Eigen::Vector3f& point_m : points_m) {
    if (point_m.norm() < kFarthestVoxels * voxel_m) thinned.Add(point_m);
  }
  return thinned.means();
}

Level::Level(const Cloud& target_m, const Cloud& source_m, double voxel_m, size_t most_points)
    : surface_(MakeCloudSurface(target_m, Eigen::Vector2d::Zero(), voxel_m)),
      points_(EvenSample(WithinSurfaceReach(ThinnedTo(source_m, voxel_m), voxel_m), most_points),
              voxel_m),
      alignment_(points_, *surface_) {}

}  // namespace terrafix
