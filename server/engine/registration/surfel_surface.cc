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
  // There is a noise for each tile.
  SurfelSurface(Tiles<SurfelTile> tiles, const GridFrame& grid, Grid<float> noise_m,
                double body_radius_m, bool is_aerial)
      : tiles_(std::move(tiles)),
        corner_m_(grid.AreaOf(tiles_.box().Refined(kSurfelTileCells)).min()),
        voxel_m_(VoxelSizeOf(grid)),
        noise_m_(std::move(noise_m)),
        body_radius_m_(body_radius_m),
        is_aerial_(is_aerial) {}

  double resolution_m() const override { return voxel_m_; }
  double body_radius_m() const override { return body_radius_m_; }
  bool is_aerial() const override { return is_aerial_; }

  void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
             Matches& matches) const override {
    const std::array from_corner_m = {static_cast<float>(origin_m.x() - corner_m_.x()),
                                      static_cast<float>(origin_m.y() - corner_m_.y()),
                                      static_cast<float>(origin_m.z())};
    auto moved = UpdateVoxels(offsets_m, from_corner_m, voxels_per_m_, matches.memo);
    while (!moved.empty()) {
      const auto batch = moved.first(std::min(kBatch, moved.size()));
      LookUp(batch, matches);
      moved = moved.subspan(batch.size());
    }
    SubtractTargets(offsets_m, from_corner_m, matches.memo.targets_m, matches.errors_m);
  }

 private:
  static constexpr size_t kBatch = 64;

  // Each of the three reads depends on the one before, so all points take one before any the next.
  void LookUp(std::span<const int32_t> points, Matches& matches) const {
    const auto& [voxel_x, voxel_y, voxel_z] = matches.memo.voxels;
    std::array<const SurfelTile*, kBatch> tiles{};
    std::array<const SurfelTile::Column*, kBatch> columns{};
    std::array<const uint32_t*, kBatch> slots{};
    std::array<const Surfel*, kBatch> surfels{};
    for (size_t k = 0; k < points.size(); ++k) {
      const auto x = static_cast<uint32_t>(voxel_x[points[k]]);
      const auto y = static_cast<uint32_t>(voxel_y[points[k]]);
      tiles[k] = TileAt(x / kSurfelTileVoxels, y / kSurfelTileVoxels);
      columns[k] = tiles[k] == nullptr
                       ? nullptr
                       : &tiles[k]->ColumnAt(x % kSurfelTileVoxels, y % kSurfelTileVoxels);
      __builtin_prefetch(columns[k]);
    }
    for (size_t k = 0; k < points.size(); ++k) {
      slots[k] =
          columns[k] == nullptr ? nullptr : tiles[k]->SlotAt(*columns[k], voxel_z[points[k]]);
      __builtin_prefetch(slots[k]);
    }
    for (size_t k = 0; k < points.size(); ++k) {
      surfels[k] = slots[k] == nullptr ? nullptr : tiles[k]->SurfelIn(*slots[k]);
      __builtin_prefetch(surfels[k]);
    }
    for (size_t k = 0; k < points.size(); ++k) Describe(surfels[k], points[k], matches);
  }

  const SurfelTile* TileAt(uint32_t x, uint32_t y) const {
    const auto width = static_cast<uint32_t>(tiles_.box().width);
    if (x >= width || y >= static_cast<uint32_t>(tiles_.box().height)) return nullptr;
    return tiles_.values()[y * width + x].get();
  }

  void Describe(const Surfel* surfel, size_t i, Matches& matches) const {
    if (surfel == nullptr) {
      matches.variances_m2[i] = Matches::kNone;
      return;
    }
    const auto tile = [&](int axis) {
      return static_cast<uint32_t>(matches.memo.voxels[axis][i]) / kSurfelTileVoxels;
    };
    const auto tile_corner_m = [&](int axis) { return static_cast<float>(tile(axis)) * tile_m_; };
    const float noise_m = noise_m_.values()[tile(1) * tiles_.box().width + tile(0)];
    matches.memo.targets_m.Set(i, tile_corner_m(0) + surfel->position_m[0],
                               tile_corner_m(1) + surfel->position_m[1], surfel->position_m[2]);
    const auto normal = [&](int axis) {
      return static_cast<float>(surfel->normal[axis]) * (1 / Surfel::kNormalScale);
    };
    matches.normals.Set(i, normal(0), normal(1), normal(2));
    const float steepness = 1 - normal(2) * normal(2);
    const float thickness_m = static_cast<float>(surfel->thickness) * thickness_step_m_;
    matches.variances_m2[i] =
        noise_m * noise_m + thickness_m * thickness_m +
        (surfel->is_planar() ? sideways_m2_ * steepness * steepness : loose_m2_);
  }

  Tiles<SurfelTile> tiles_;
  Eigen::Vector2d corner_m_;
  double voxel_m_;
  Grid<float> noise_m_;
  double body_radius_m_;
  bool is_aerial_;
  float voxels_per_m_ = static_cast<float>(1 / voxel_m_);
  float tile_m_ = static_cast<float>(kSurfelTileVoxels * voxel_m_);
  float thickness_step_m_ = static_cast<float>(voxel_m_ / Surfel::kThicknessStepsPerVoxel);
  float sideways_m2_ = static_cast<float>(
      Square((is_aerial_ ? kSurveySidewaysVoxels : kScanSidewaysVoxels) * voxel_m_));
  float loose_m2_ = static_cast<float>(Square(kLooseSigmaVoxels * voxel_m_));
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
