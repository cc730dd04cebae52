#include <map>

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "engine/map/contrast.h"
#include "engine/map/tiling.h"
#include "engine/search/matcher.h"
#include "engine/search/score_window.h"

namespace terrafix {
namespace {

// In cells of the map.
constexpr int kSurveyCoarseFactor = 2;
// At five, true places in a wood begin to drown among the wrong ones.
constexpr int kSurveyCoarsestFactor = 4;

constexpr size_t kGroundSamples = 500;

// The cells in which the scan has returns, band after band.
struct Footprint {
  Eigen::ArrayX2f points_m;
  Eigen::ArrayXi bands;
};

Footprint FootprintOf(const Cloud& points_m, std::span<const float> heights_m, double cell_m) {
  std::vector<VoxelMeans> cells(kBandCount, VoxelMeans(static_cast<float>(cell_m)));
  for (size_t i = 0; i < points_m.size(); ++i) {
    cells[BandAt(heights_m[i])].Add({points_m[i].x(), points_m[i].y(), 0});
  }
  Cloud means_m;
  std::vector<int> bands;
  for (int band = 0; band < kBandCount; ++band) {
    if (band == kTrafficBand) continue;
    for (const Eigen::Vector3f& mean_m : cells[band].means()) means_m.push_back(mean_m);
    bands.resize(means_m.size(), band);
  }
  return {PlanOf(means_m), Eigen::ArrayXi::Map(bands.data(), std::ssize(bands))};
}

// The contrast of these cells, as one image after another.
absl::StatusOr<std::vector<uint8_t>> ReadContrast(const Layer& layer, const CellBox& cells,
                                                  int factor) {
  std::vector<uint8_t> images(kBandCount * cells.area(), kNoContrast);
  const CellBox tiles = cells.Coarsened(kRasterTileCells);
  for (int tile_y = tiles.y; tile_y < tiles.end_y(); ++tile_y) {
    for (int tile_x = tiles.x; tile_x < tiles.end_x(); ++tile_x) {
      const CellBox part = cells.Intersection(CellsOfRasterTile(tile_x, tile_y));
      if (!layer.HasDataIn(part.Grown(1).Refined(factor))) continue;
      TERRAFIX_ASSIGN_OR_RETURN(const auto tile, layer.ContrastTile(tile_x, tile_y, factor));
      for (int band = 0; band < kBandCount; ++band) {
        if (band == kTrafficBand) continue;
        uint8_t* const image = &images[band * cells.area()];
        for (int y = part.y; y < part.end_y(); ++y) {
          std::copy_n(&(*tile)[band](part.x, y), part.width,
                      &image[(y - cells.y) * cells.width + (part.x - cells.x)]);
        }
      }
    }
  }
  return images;
}

class OccupancyMatcher final : public Matcher {
 public:
  OccupancyMatcher(const Layer& layer, const Cloud& points_m, const ScanGround& ground)
      : layer_(layer),
        cell_m_(layer.info().grid.cell_m),
        range_m_(RangeHolding(points_m, 1, cell_m_)),
        radius_m_(RadiusOf(points_m, cell_m_)),
        ground_m_(EvenSample(ground.points_m, kGroundSamples)) {
    for (const int factor : {1, kSurveyCoarseFactor, kSurveyCoarsestFactor})
      footprints_[factor] = FootprintOf(points_m, ground.heights_m, cell_m_ * factor);
  }

  absl::StatusOr<Scorer> OpenShifted(const CellBox& positions, int factor,
                                     const Eigen::Vector2f& shift_cells) const override {
    const ScoreWindow window(positions, kSumBlock, range_m_, cell_m_ * factor, shift_cells);
    TERRAFIX_ASSIGN_OR_RETURN(std::vector<uint8_t> contrast,
                              ReadContrast(layer_, window.cells, factor));
    return [window, images = std::move(contrast), &footprint = footprints_.at(factor)](
               const CellBox& part, double yaw_rad) {
      Eigen::ArrayXi offsets = window.OffsetsOf(footprint.points_m, yaw_rad);
      offsets += footprint.bands * static_cast<int>(window.cells.area());
      Grid<float> scores = window.ScoresFor(part);
      SumAtOffsets(&images[window.FirstIndex(part)], kNoContrast,
                   {offsets.data(), static_cast<size_t>(offsets.size())}, window.ImageOf(scores));
      return scores;
    };
  }

  int coarse_factor() const override { return kSurveyCoarseFactor; }
  int coarsest_factor() const override { return kSurveyCoarsestFactor; }
  double radius_m() const override { return radius_m_; }
  const Cloud& ground_m() const override { return ground_m_; }

 private:
  const Layer& layer_;
  double cell_m_;
  double range_m_;
  double radius_m_;
  std::map<int, Footprint> footprints_;  // by factor
  Cloud ground_m_;
};

}  // namespace

std::unique_ptr<Matcher> MakeOccupancyMatcher(const Layer& layer, const Cloud& levelled_m,
                                              const ScanGround& ground) {
  return std::make_unique<OccupancyMatcher>(layer, levelled_m, ground);
}

}  // namespace terrafix
