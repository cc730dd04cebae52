#include "engine/registration/cloud_surface.h"

#include "engine/geometry/voxel_means.h"
#include "engine/map/surfel_tile.h"
#include "engine/registration/surfel_surface.h"

namespace terrafix {
namespace {

// Two scans agree better than a scan and a survey do, but their planes rest on fewer points.
constexpr double kCloudNoiseVoxels = 0.15;

}  // namespace

std::unique_ptr<Surface> MakeCloudSurface(const Cloud& offsets_m, const Eigen::Vector2d& centre_m,
                                          double voxel_m) {
  const auto voxel = static_cast<float>(voxel_m);
  VoxelMeans thinned(voxel);
  for (const Eigen::Vector3f& offset_m : offsets_m) {
    if (offset_m.head<2>().norm() < kCloudSurfaceReachVoxels * voxel) thinned.Add(offset_m);
  }
  // A lidar's rings move with it, and matching them would hold the vehicle still.
  const std::vector<Surfel> surfels = FitSurfels(thinned.means(), voxel, Lines::kDrop);

  const CellBox box =
      CellBox{0, 0, 1, 1}.Grown(kCloudSurfaceReachVoxels).Coarsened(kSurfelTileVoxels);
  Grid<std::vector<Surfel>> sorted = SortIntoTiles(surfels, box, voxel);
  Tiles<SurfelTile> tiles(box, nullptr);
  ForEachCell(box, [&](int x, int y) {
    if (!sorted(x, y).empty())
      tiles(x, y) = std::make_shared<SurfelTile>(std::move(sorted(x, y)), voxel);
  });
  // Scans see the body's curve alike, so none is applied.
  return MakeSurfelSurface(std::move(tiles), {centre_m, kVoxelsPerCell * voxel_m},
                           kCloudNoiseVoxels * voxel_m, std::numeric_limits<double>::infinity());
}

}  // namespace terrafix
