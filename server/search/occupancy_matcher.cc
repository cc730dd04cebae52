#include "search/occupancy_matcher.h"

#include <opencv2/imgproc.hpp>

#include "base/status_macros.h"
#include "geometry/sampling.h"
#include "geometry/voxel_means.h"
#include "map/tiling.h"
#include "search/score_window.h"

namespace terrafix {
namespace {

// In cells of the map.
constexpr int kSurveyCoarseFactor = 2;
constexpr double kBlurSigma = 0.6;
// Taking off the mean over this window keeps a dense wood from outscoring the right place.
constexpr int kLocalMeanWindow = 21;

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

// One image for each band, one after another: how much more a cell is occupied than those around.
std::vector<int16_t> ContrastLayers(const Grid<uint8_t>& occupancy, int factor) {
  const CellBox& box = occupancy.box();
  const cv::Size size(box.width / factor, box.height / factor);
  const cv::Mat bits(box.height, box.width, CV_8U, const_cast<uint8_t*>(occupancy.values().data()));
  std::vector<int16_t> layers(static_cast<size_t>(kBandCount) * size.area());
  cv::Mat occupied;
  cv::Mat blurred;
  cv::Mat mean;
  for (int band = 0; band < kBandCount; ++band) {
    if (band == kTrafficBand) continue;
    cv::min(bits & BitOf(band), 1, occupied);
    cv::resize(occupied * kMaxLayerValue, occupied, size, 0, 0, cv::INTER_AREA);
    cv::GaussianBlur(occupied, blurred, {3, 3}, kBlurSigma);
    const int window = (kLocalMeanWindow / factor) | 1;
    cv::blur(occupied, mean, {window, window});
    cv::Mat layer(size, CV_16S, &layers[static_cast<size_t>(band) * size.area()]);
    cv::subtract(blurred, mean, layer, cv::noArray(), CV_16S);
  }
  return layers;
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
    return [window, layers = ContrastLayers(occupancy.Copy(), factor),
            &footprint = factor == 1 ? fine_ : coarse_](double yaw_rad) {
      const Eigen::Matrix2f to_cells = window.ToCells(yaw_rad);
      std::vector<int32_t> offsets;
      for (int band = 0; band < kBandCount; ++band) {
        const auto layer_start = static_cast<int32_t>(band * window.cells.area());
        for (const Eigen::Vector3f& point_m : footprint[band]) {
          offsets.push_back(layer_start + window.OffsetOf(to_cells * point_m.head<2>()));
        }
      }
      Grid<float> scores(window.positions, 0);
      SumAtOffsets(&layers[window.FirstIndex()], offsets, window.ImageOf(scores));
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
