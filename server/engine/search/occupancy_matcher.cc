#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "engine/map/tiling.h"
#include "engine/search/contrast.h"
#include "engine/search/matcher.h"
#include "engine/search/score_window.h"

namespace terrafix {
namespace {

// In cells of the map.
constexpr int kSurveyCoarseFactor = 2;

constexpr size_t kGroundSamples = 500;

// The cells in which the scan has returns, band by band, as points with a z of zero.
using Footprint = std::array<Cloud, kBandCount>;

Footprint FootprintOf(const Cloud& points_m, std::span<const float> heights_m, double cell_m) {
  std::vector<VoxelMeans> cells(kBandCount, VoxelMeans(static_cast<float>(cell_m)));
  for (size_t i = 0; i < points_m.size(); ++i) {
    cells[BandAt(heights_m[i])].Add({points_m[i].x(), points_m[i].y(), 0});
  }
  Footprint footprint;
  for (int band = 0; band < kBandCount; ++band) {
    if (band != kTrafficBand) footprint[band] = cells[band].means();
  }
  return footprint;
}

class OccupancyMatcher final : public Matcher {
 public:
  OccupancyMatcher(const Layer& layer, const Cloud& points_m, const ScanGround& ground)
      : layer_(layer),
        cell_m_(layer.info().grid.cell_m),
        range_m_(RangeHolding(points_m, 1, cell_m_)),
        radius_m_(RadiusOf(points_m, cell_m_)),
        fine_(FootprintOf(points_m, ground.heights_m, cell_m_)),
        coarse_(FootprintOf(points_m, ground.heights_m, cell_m_ * kSurveyCoarseFactor)),
        ground_m_(EvenSample(ground.points_m, kGroundSamples)) {}

  absl::StatusOr<Scorer> Open(const CellBox& positions, int factor) const override {
    const ScoreWindow window(positions, range_m_, cell_m_ * factor);
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<uint8_t> occupancy,
                              layer_.ViewOccupancy(window.cells.Refined(factor)));
    return [window, images = ContrastImages(occupancy.Copy(), factor),
            &footprint = factor == 1 ? fine_ : coarse_](const CellBox& part, double yaw_rad) {
      const Eigen::Matrix2f to_cells = window.ToCells(yaw_rad);
      std::vector<int32_t> offsets;
      for (int band = 0; band < kBandCount; ++band) {
        const auto image_start = static_cast<int32_t>(band * window.cells.area());
        for (const Eigen::Vector3f& point_m : footprint[band]) {
          offsets.push_back(image_start + window.OffsetOf(to_cells * point_m.head<2>()));
        }
      }
      Grid<float> scores = ScoreWindow::ScoresFor(part);
      SumAtOffsets(&images[window.FirstIndex(part)], offsets, window.ImageOf(scores));
      return scores;
    };
  }

  int coarse_factor() const override { return kSurveyCoarseFactor; }
  double radius_m() const override { return radius_m_; }
  const Cloud& ground_m() const override { return ground_m_; }

 private:
  const Layer& layer_;
  double cell_m_;
  double range_m_;
  double radius_m_;
  Footprint fine_;
  Footprint coarse_;
  Cloud ground_m_;
};

}  // namespace

std::unique_ptr<Matcher> MakeOccupancyMatcher(const Layer& layer, const Cloud& levelled_m,
                                              const ScanGround& ground) {
  return std::make_unique<OccupancyMatcher>(layer, levelled_m, ground);
}

}  // namespace terrafix
