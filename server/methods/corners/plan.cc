#include "methods/corners/plan.h"

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "base/status_macros.h"
#include "engine/geometry/neighbours.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "engine/search/scan_ground.h"

namespace terrafix::corners {
namespace {

// In coarser pixels a house has no corners left.
constexpr int kMostCellsPerPixel = 3;
// The filters need some open ground around the outermost point.
constexpr int kRimPx = 6;

// `tops_m` is the height above the ground of each pixel's highest return, or kHole.
ByCut<Plan> Cut(const Grid<float>& tops_m) {
  const CellBox& box = tops_m.box();
  const cv::Mat1f tops(box.height, box.width, const_cast<float*>(tops_m.values().data()));
  cv::Mat1b is_hole(tops.size());
  std::ranges::transform(tops_m.values(), is_hole.begin(),
                         [](float top_m) { return std::isnan(top_m) ? 255 : 0; });
  ByCut<Plan> plans;
  for (size_t cut = 0; cut < plans.size(); ++cut) {
    plans[cut] = {box, tops > kCutHeightsM[cut]};
    // A pixel without a return stands if it lies between others that do.
    cv::Mat1b closed;
    cv::morphologyEx(plans[cut].standing, closed, cv::MORPH_CLOSE, cv::Mat());
    closed.copyTo(plans[cut].standing, is_hole);
  }
  return plans;
}

}  // namespace

int CellsPerPixel(const Cloud& levelled_m, std::span<const float> heights_m, double cell_m) {
  // Returns above one another are one mark in a plan.
  VoxelMeans marks(static_cast<float>(cell_m / 2));
  for (size_t i = 0; i < levelled_m.size(); ++i) {
    if (heights_m[i] > kCutHeightsM[0]) marks.Add({levelled_m[i].x(), levelled_m[i].y(), 0});
  }
  if (marks.means().size() < 2) return 1;

  const KdTree tree(marks.means());
  std::vector<float> gaps_m;
  gaps_m.reserve(marks.means().size());
  for (const Eigen::Vector3f& mark_m : marks.means()) {
    std::array<uint32_t, 2> itself_and_next{};
    std::array<float, 2> distances_m2{};
    tree.Nearest(mark_m, itself_and_next, distances_m2);
    gaps_m.push_back(std::sqrt(distances_m2[1]));
  }
  const double gap_cells = Quantile(std::move(gaps_m), 0.5) / cell_m;
  return std::clamp(static_cast<int>(std::ceil(gap_cells)), 1, kMostCellsPerPixel);
}

ByCut<Plan> ProjectScan(const Cloud& levelled_m, std::span<const float> heights_m, double pixel_m) {
  const GridFrame frame{.cell_m = pixel_m};
  const int reach_px = static_cast<int>(RangeHolding(levelled_m, 1, pixel_m) / pixel_m) + kRimPx;
  Grid<float> tops_m(CellBox{}.Grown(reach_px), kHole);
  for (size_t i = 0; i < levelled_m.size(); ++i) {
    const Eigen::Vector2i pixel = frame.CellAt(levelled_m[i].head<2>().cast<double>());
    float& top_m = tops_m(pixel.x(), pixel.y());
    top_m = std::fmax(top_m, heights_m[i]);
  }
  return Cut(tops_m);
}

absl::StatusOr<ByCut<Plan>> ProjectMap(const Layer& layer, const CellBox& pixels,
                                       int cells_per_pixel) {
  const CellBox cells = pixels.Refined(cells_per_pixel);
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> surface_m, layer.ViewTop(cells));
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m, layer.ViewGround(cells));
  Grid<float> tops_m(pixels, kHole);
  ForEachCell(cells, [&](int x, int y) {
    float& top_m = tops_m(FloorDivide(x, cells_per_pixel), FloorDivide(y, cells_per_pixel));
    top_m = std::fmax(top_m, surface_m(x, y) - ground_m(x, y));
  });
  return Cut(tops_m);
}

}  // namespace terrafix::corners
