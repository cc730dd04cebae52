#include "registration/surfel_surface.h"

#include "geometry/status_macros.h"
#include "maps/surfel_tile.h"
#include "maps/tiling.h"

namespace terrafix {
namespace {

// A return from foliage or an edge lies about this far from the nearest one of the survey.
constexpr double kLooseSigmaVoxels = 0.6;
// A survey places things far better in height than sideways, which loosens a steep plane.
constexpr double kSidewaysSigmaVoxels = 1.0;

class SurfelSurface final : public Surface {
 public:
  SurfelSurface(SurfelTiles tiles, const GridFrame& grid, double noise_m, double body_radius_m)
      : tiles_(std::move(tiles)),
        corner_m_(grid.AreaOf(tiles_.box().Refined(kSurfelTileCells)).min()),
        voxel_m_(VoxelSizeOf(grid)),
        noise_m_(noise_m),
        body_radius_m_(body_radius_m) {}

  double resolution_m() const override { return voxel_m_; }
  double body_radius_m() const override { return body_radius_m_; }

  void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
             Matches& matches) const override {
    const Eigen::Vector3f from_corner_m =
        (origin_m - Eigen::Vector3d(corner_m_.x(), corner_m_.y(), 0)).cast<float>();
    // In batches, so that the surfels arrive from memory while the next ones are looked up.
    std::array<const Surfel*, kBatch> nearest{};
    for (size_t begin = 0; begin < offsets_m.size; begin += kBatch) {
      const size_t count = std::min(kBatch, offsets_m.size - begin);
      for (size_t k = 0; k < count; ++k) {
        const size_t i = begin + k;
        Eigen::Vector3f point_m =
            from_corner_m + Eigen::Vector3f(offsets_m.x[i], offsets_m.y[i], offsets_m.z[i]);
        nearest[k] = LookUp(point_m);
        __builtin_prefetch(nearest[k]);
        matches.errors_m.Set(i, point_m.x(), point_m.y(), point_m.z());
      }
      for (size_t k = 0; k < count; ++k) Describe(nearest[k], begin + k, matches);
    }
  }

 private:
  static constexpr size_t kBatch = 64;

  // Also makes the point relative to its tile, as the surfel is.
  const Surfel* LookUp(Eigen::Vector3f& point_m) const {
    // Heights are shifted to be positive, where truncating is flooring and far quicker.
    constexpr int kHeightShift = 1 << 26;
    const Eigen::Vector3f voxel = point_m * voxels_per_m_;
    if (!(voxel.x() >= 0 && voxel.x() < width_voxels_ && voxel.y() >= 0 &&
          voxel.y() < height_voxels_ && std::abs(voxel.z()) < kHeightShift)) {
      return nullptr;
    }
    const auto x = static_cast<uint32_t>(voxel.x());
    const auto y = static_cast<uint32_t>(voxel.y());
    const int z = static_cast<int>(static_cast<double>(voxel.z()) + kHeightShift) - kHeightShift;
    const uint32_t tile_x = x / kSurfelTileVoxels;
    const uint32_t tile_y = y / kSurfelTileVoxels;
    const SurfelTile* tile = tiles_.values()[tile_y * tiles_.box().width + tile_x].get();
    if (tile == nullptr) return nullptr;
    point_m.x() -= static_cast<float>(tile_x) * tile_m_;
    point_m.y() -= static_cast<float>(tile_y) * tile_m_;
    return tile->Nearest(static_cast<int>(x % kSurfelTileVoxels),
                         static_cast<int>(y % kSurfelTileVoxels), z);
  }

  void Describe(const Surfel* surfel, size_t i, Matches& matches) const {
    if (surfel == nullptr) {
      matches.variances_m2[i] = Matches::kNone;
      return;
    }
    matches.errors_m.x[i] -= surfel->position_m[0];
    matches.errors_m.y[i] -= surfel->position_m[1];
    matches.errors_m.z[i] -= surfel->position_m[2];
    const auto normal = [&](int axis) {
      return static_cast<float>(surfel->normal[axis]) * (1 / Surfel::kNormalScale);
    };
    matches.normals.Set(i, normal(0), normal(1), normal(2));
    const float steepness = 1 - normal(2) * normal(2);
    const float thickness_m = static_cast<float>(surfel->thickness) * thickness_step_m_;
    matches.variances_m2[i] =
        noise_m2_ + thickness_m * thickness_m +
        (surfel->is_planar() ? sideways_m2_ * steepness * steepness : loose_m2_);
  }

  SurfelTiles tiles_;
  Eigen::Vector2d corner_m_;
  double voxel_m_;
  double noise_m_;
  double body_radius_m_;
  float voxels_per_m_ = static_cast<float>(1 / voxel_m_);
  float tile_m_ = static_cast<float>(kSurfelTileVoxels * voxel_m_);
  float width_voxels_ = static_cast<float>(tiles_.box().width * kSurfelTileVoxels);
  float height_voxels_ = static_cast<float>(tiles_.box().height * kSurfelTileVoxels);
  float thickness_step_m_ = static_cast<float>(voxel_m_ / Surfel::kThicknessStepsPerVoxel);
  float noise_m2_ = static_cast<float>(Square(noise_m_));
  float sideways_m2_ = static_cast<float>(Square(kSidewaysSigmaVoxels * voxel_m_));
  float loose_m2_ = static_cast<float>(Square(kLooseSigmaVoxels * voxel_m_));
};

}  // namespace

std::unique_ptr<Surface> MakeSurfelSurface(SurfelTiles tiles, const GridFrame& grid, double noise_m,
                                           double body_radius_m) {
  return std::make_unique<SurfelSurface>(std::move(tiles), grid, noise_m, body_radius_m);
}

absl::StatusOr<std::unique_ptr<Surface>> OpenSurveySurface(const Map& map, const CellBox& cells) {
  SurfelTiles tiles(cells.Coarsened(kSurfelTileCells), nullptr);
  for (int y = tiles.box().y; y < tiles.box().end_y(); ++y) {
    for (int x = tiles.box().x; x < tiles.box().end_x(); ++x) {
      TERRAFIX_ASSIGN_OR_RETURN(tiles(x, y), map.ReadSurfels(x, y));
    }
  }
  const double noise_m =
      std::max(map.info().accuracy.noise_m, DefaultAccuracyOf(map.info()).noise_m);
  return MakeSurfelSurface(std::move(tiles), map.info().grid, noise_m,
                           map.georeference().body_radius_m());
}

}  // namespace terrafix
