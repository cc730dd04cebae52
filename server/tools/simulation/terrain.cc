#include "tools/simulation/terrain.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tools/simulation/random.h"

namespace terrafix {
namespace {

// A ray that passes above a block's highest point skips all of its patches.
constexpr int kPatchesPerBlock = 8;

// The surface between four neighbouring heights, over u and v from 0 to 1.
struct Patch {
  Patch(const Grid<float>& heights_m, int x, int y)
      : base(heights_m(x, y)),
        along_u(heights_m(x + 1, y) - base),
        along_v(heights_m(x, y + 1) - base),
        twist(heights_m(x + 1, y + 1) - base - along_u - along_v) {}

  double At(const Eigen::Vector2d& uv) const {
    return base + along_u * uv.x() + along_v * uv.y() + twist * uv.x() * uv.y();
  }

  double base;
  double along_u;
  double along_v;
  double twist;
};

// Heights on a square whose outermost samples lie on its edges.
HeightGrid LevelSquare(double size_m, int patches) {
  const double cell_m = size_m / patches;
  return {{Eigen::Vector2d::Constant(-(size_m + cell_m) / 2), cell_m},
          Grid<float>({0, 0, patches + 1, patches + 1}, 0)};
}

}  // namespace

struct Terrain::Surface {
  Eigen::Vector2d InPatch(const Eigen::Vector2d& position_m, int x, int y) const {
    return (position_m - patch_frame.origin_m) / patch_frame.cell_m - Eigen::Vector2d(x, y);
  }

  // The ray's height above a patch is a quadratic in its range.
  double HitPatch(const Ray& ray, int x, int y, const Stretch& stretch) const {
    const Patch patch(heights_m, x, y);
    const Eigen::Vector3d entry_m = ray.At(stretch.near_m);
    const Eigen::Vector2d uv = InPatch(entry_m.head<2>(), x, y);
    const Eigen::Vector2d rate = ray.direction.head<2>() / patch_frame.cell_m;
    const double clearance_m = entry_m.z() - patch.At(uv);
    if (clearance_m <= 0) return stretch.near_m;
    const double descent = (patch.along_u + patch.twist * uv.y()) * rate.x() +
                           (patch.along_v + patch.twist * uv.x()) * rate.y() - ray.direction.z();
    const double discriminant =
        descent * descent + 4 * patch.twist * rate.x() * rate.y() * clearance_m;
    // A hole, or a ray that never meets the patch, makes this NaN.
    const double range_m = stretch.near_m + 2 * clearance_m / (descent + std::sqrt(discriminant));
    return range_m >= stretch.near_m && range_m <= stretch.far_m ? range_m : kMiss;
  }

  Grid<float> heights_m;
  GridFrame patch_frame;
  CellBox patches;
  Eigen::AlignedBox2d area_m;
  Grid<float> block_tops_m;
  double top_m = -kMiss;
};

Terrain::Terrain(HeightGrid grid) {
  auto surface = std::make_shared<Surface>();
  const CellBox cells = grid.heights_m.box();
  surface->heights_m = std::move(grid.heights_m);
  surface->patch_frame = {grid.frame.CentreOf(0, 0), grid.frame.cell_m};
  surface->patches = {cells.x, cells.y, cells.width - 1, cells.height - 1};
  surface->area_m = surface->patch_frame.AreaOf(surface->patches);
  surface->block_tops_m = Grid<float>(surface->patches.Coarsened(kPatchesPerBlock), kHole);
  ForEachCell(surface->block_tops_m.box(), [&](int block_x, int block_y) {
    const CellBox corners{block_x * kPatchesPerBlock, block_y * kPatchesPerBlock,
                          kPatchesPerBlock + 1, kPatchesPerBlock + 1};
    float& top_m = surface->block_tops_m(block_x, block_y);
    ForEachCell(corners.Intersection(cells),
                [&](int x, int y) { top_m = std::fmax(top_m, surface->heights_m(x, y)); });
    surface->top_m = std::fmax(surface->top_m, top_m);
  });
  surface_ = std::move(surface);
}

Terrain Terrain::Hills(const HillOptions& options) {
  HeightGrid grid =
      LevelSquare(options.size_m, static_cast<int>(std::ceil(options.size_m / options.cell_m)));
  const double longest_m = options.wavelength_m > 0 ? options.wavelength_m : options.size_m / 3;
  const int octaves = std::max(1, static_cast<int>(std::log2(longest_m / options.cell_m)));
  Random random(options.seed);
  for (int octave = 0; octave < octaves; ++octave) {
    // Each octave has its own turn, which hides the noise's lattice.
    const Eigen::Matrix2d noise_from_world =
        Eigen::Rotation2Dd(random.Uniform(0, std::numbers::pi)).matrix() * std::exp2(octave) /
        longest_m;
    const double weight = std::pow(options.roughness, octave);
    const uint64_t seed = options.seed * octaves + octave;
    ForEachCell(grid.heights_m.box(), [&](int x, int y) {
      grid.heights_m(x, y) += static_cast<float>(
          weight * SmoothNoise(noise_from_world * grid.frame.CentreOf(x, y), seed));
    });
  }
  const auto [lowest, highest] = std::ranges::minmax(grid.heights_m.values());
  for (float& height : grid.heights_m.values()) {
    height = static_cast<float>(options.relief_m) * (height - lowest) / (highest - lowest);
  }
  return Terrain(std::move(grid));
}

const Eigen::AlignedBox2d& Terrain::area_m() const { return surface_->area_m; }

double Terrain::cell_m() const { return surface_->patch_frame.cell_m; }

double Terrain::top_m() const { return surface_->top_m; }

double Terrain::HeightAt(const Eigen::Vector2d& position_m) const {
  const CellBox& patches = surface_->patches;
  if (patches.empty()) return kHole;
  const Eigen::Vector2i cell = surface_->patch_frame.CellAt(position_m);
  const int x = std::clamp(cell.x(), patches.x, patches.end_x() - 1);
  const int y = std::clamp(cell.y(), patches.y, patches.end_y() - 1);
  return Patch(surface_->heights_m, x, y)
      .At(surface_->InPatch(position_m, x, y).cwiseMax(0).cwiseMin(1));
}

double Terrain::Cast(const Ray& ray, double max_range_m) const {
  const Surface& surface = *surface_;
  const GridFrame block_frame{surface.patch_frame.origin_m,
                              surface.patch_frame.cell_m * kPatchesPerBlock};
  // Keeps rounding from losing a hit on ground that is exactly as high as its block's top.
  constexpr double kHeadroomM = 0.01;
  const auto hit_patch = [&](int x, int y, const Stretch& stretch) {
    return surface.HitPatch(ray, x, y, stretch);
  };
  const auto hit_block = [&](int x, int y, Stretch stretch) {
    stretch.Clip(ray.origin_m.z() - surface.block_tops_m(x, y) - kHeadroomM, ray.direction.z());
    if (stretch.empty()) return kMiss;
    return FirstHitInCells(surface.patch_frame, surface.patches, ray, stretch, hit_patch);
  };
  Stretch stretch{0, max_range_m};
  stretch.Clip(ray.origin_m.z() - surface.top_m - kHeadroomM, ray.direction.z());
  return FirstHitInCells(block_frame, surface.block_tops_m.box(), ray, stretch, hit_block);
}

}  // namespace terrafix
