#include <bit>

#include "base/status_macros.h"
#include "engine/geometry/voxel_means.h"
#include "engine/map/surfel_tile.h"
#include "engine/map/tiling.h"
#include "engine/registration/surface.h"
#include "engine/registration/voxel_kernel.h"

namespace terrafix {
namespace {

// A return from foliage or an edge lies about this far from the nearest one of the survey.
constexpr double kLooseSigmaVoxels = 0.6;
// Steep planes are looser than level ones. A survey places things far better in height than
// sideways, and a sweep is bent by the vehicle's turning.
constexpr double kSurveySidewaysVoxels = 0.5;
constexpr double kScanSidewaysVoxels = 1.0;

class SurfelSurface final : public Surface {
 public:
  // There is a place for at least one tile, and a noise for each.
  SurfelSurface(Tiles<SurfelTile> tiles, const GridFrame& grid, Grid<float> noise_m,
                double body_radius_m, bool is_aerial)
      : tiles_(std::move(tiles)),
        corner_m_(grid.AreaOf(tiles_.box().Refined(kSurfelTileCells)).min()),
        voxel_m_(VoxelSizeOf(grid)),
        noise_m_(std::move(noise_m)),
        body_radius_m_(body_radius_m),
        is_aerial_(is_aerial) {
    static const auto empty = std::make_shared<const SurfelTile>(std::vector<Surfel>(), 1);
    std::ranges::replace(tiles_.values(), nullptr, empty);
  }

  double resolution_m() const override { return voxel_m_; }
  double body_radius_m() const override { return body_radius_m_; }
  bool is_aerial() const override { return is_aerial_; }

  void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
             Matches& matches) const override {
    const std::array from_corner_m = {static_cast<float>(origin_m.x() - corner_m_.x()),
                                      static_cast<float>(origin_m.y() - corner_m_.y()),
                                      static_cast<float>(origin_m.z())};
    auto moved =
        UpdateVoxels(offsets_m, from_corner_m, static_cast<float>(1 / voxel_m_), matches.memo);
    while (!moved.empty()) {
      const auto batch = moved.first(std::min(kBatch, moved.size()));
      LookUp(batch, matches.memo);
      moved = moved.subspan(batch.size());
    }
    const double sideways = is_aerial_ ? kSurveySidewaysVoxels : kScanSidewaysVoxels;
    DescribeMatches(offsets_m, from_corner_m, static_cast<float>(voxel_m_),
                    {static_cast<float>(Square(sideways * voxel_m_)),
                     static_cast<float>(Square(kLooseSigmaVoxels * voxel_m_))},
                    matches);
  }

 private:
  static constexpr size_t kBatch = 256;

  // Each of the three reads depends on the one before, so all points take one before any the next.
  // Nothing branches on what was read, which lets the processor wait for many reads at once.
  void LookUp(std::span<const uint32_t> points, VoxelMemo& memo) const {
    const auto& [voxel_x, voxel_y, voxel_z] = memo.voxels;
    const auto width = static_cast<uint32_t>(tiles_.box().width);
    const auto height = static_cast<uint32_t>(tiles_.box().height);
    std::array<const SurfelTile*, kBatch> tiles;
    std::array<uint32_t, kBatch> slots;
    std::array<const Surfel*, kBatch> surfels;
    for (size_t k = 0; k < points.size(); ++k) {
      const auto x = static_cast<uint32_t>(voxel_x[points[k]]);
      const auto y = static_cast<uint32_t>(voxel_y[points[k]]);
      const bool is_inside = x / kSurfelTileVoxels < width && y / kSurfelTileVoxels < height;
      const uint32_t place = is_inside ? y / kSurfelTileVoxels * width + x / kSurfelTileVoxels : 0;
      tiles[k] = tiles_.values()[place].get();
      slots[k] = is_inside ? tiles[k]->SlotAt(x % kSurfelTileVoxels, y % kSurfelTileVoxels,
                                              voxel_z[points[k]])
                           : SurfelTile::kNoSlot;
      memo.noises_m[points[k]] = noise_m_.values()[place];
    }
    for (size_t k = 0; k < points.size(); ++k) surfels[k] = &tiles[k]->SurfelIn(slots[k]);
    for (size_t k = 0; k < points.size(); ++k) {
      const auto& [x_m, y_m, z_m] = surfels[k]->position_m;
      memo.positions_m.Set(points[k], x_m, y_m, z_m);
      memo.shapes[points[k]] = std::bit_cast<std::array<int32_t, 4>>(*surfels[k]).back();
    }
  }

  Tiles<SurfelTile> tiles_;
  Eigen::Vector2d corner_m_;
  double voxel_m_;
  Grid<float> noise_m_;
  double body_radius_m_;
  bool is_aerial_;
};

// Two scans agree better than a scan and a survey do, but their planes rest on fewer points.
constexpr double kCloudNoiseVoxels = 0.15;

}  // namespace

absl::StatusOr<std::unique_ptr<Surface>> OpenSurfelSurface(const Layer& layer,
                                                           const CellBox& cells) {
  TERRAFIX_ASSIGN_OR_RETURN(Tiles<SurfelTile> tiles, layer.ViewSurfels(cells));
  TERRAFIX_ASSIGN_OR_RETURN(Grid<float> noise_m, layer.NoiseOver(cells));
  const LayerInfo& info = layer.info();
  return std::make_unique<SurfelSurface>(std::move(tiles), info.grid, std::move(noise_m),
                                         info.body_radius_m, /*is_aerial=*/true);
}

std::unique_ptr<Surface> MakeCloudSurface(Tiles<SurfelTile> tiles, const Eigen::Vector2d& origin_m,
                                          double voxel_m) {
  Grid<float> noise_m(tiles.box(), static_cast<float>(kCloudNoiseVoxels * voxel_m));
  // Scans see the body's curve alike, so none is applied.
  return std::make_unique<SurfelSurface>(
      std::move(tiles), GridFrame{origin_m, kVoxelsPerCell * voxel_m}, std::move(noise_m),
      std::numeric_limits<double>::infinity(), /*is_aerial=*/false);
}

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
  return MakeCloudSurface(std::move(tiles), centre_m, voxel_m);
}

}  // namespace terrafix
