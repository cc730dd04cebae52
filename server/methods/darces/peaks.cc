#include "methods/darces/peaks.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "engine/geometry/plane_fit.h"
#include "engine/geometry/pose.h"

namespace terrafix::darces {
namespace {

// The slope around a cell is a plane, fitted with Gaussian weights.
constexpr double kSlopeSigmaCells = 1.5;
constexpr int kSlopeReachCells = 4;
// The disc of the dilation has a radius of 1.5 cells: a cell and its eight neighbours.
constexpr int kDiscReachCells = 1;
static_assert(kSlopeReachCells + kDiscReachCells == kPeakMarginCells);
// A lone return is the highest of its disc, and no peak.
constexpr int kFewestCellsInDisc = 3;
// Ground is flat if it stands out by less than this share of the map's noise. That noise is mostly
// smooth, so it makes far less relief than its size.
constexpr double kFlatShareOfNoise = 0.1;
constexpr float kUnseen = std::numeric_limits<float>::lowest();

// Shares the grid's values.
cv::Mat MatOf(Grid<float>& grid) {
  return {grid.box().height, grid.box().width, CV_32F, grid.values().data()};
}

CellBox Around(int x, int y, int reach) { return CellBox{x, y, 1, 1}.Grown(reach); }

// The cells that a dilation leaves as they are, without those on flat ground.
std::vector<Eigen::Vector2i> CellsUnchangedByDilation(Grid<float>& relief_m,
                                                      const LayerInfo& layer) {
  constexpr int kSide = 2 * kDiscReachCells + 1;
  Grid<float> dilated_m(relief_m.box(), 0);
  cv::dilate(MatOf(relief_m), MatOf(dilated_m), cv::Mat::ones(kSide, kSide, CV_8U));

  const double flat_m = kFlatShareOfNoise * layer.noise_m();
  std::vector<Eigen::Vector2i> cells;
  ForEachCell(relief_m.box().Grown(-kPeakMarginCells), [&](int x, int y) {
    if (relief_m(x, y) < dilated_m(x, y) || relief_m(x, y) < flat_m) return;
    int seen = 0;
    bool is_first_of_equals = true;
    ForEachCell(Around(x, y, kDiscReachCells), [&](int u, int v) {
      seen += relief_m(u, v) > kUnseen ? 1 : 0;
      if (relief_m(u, v) == relief_m(x, y) && std::pair(v, u) < std::pair(y, x))
        is_first_of_equals = false;
    });
    if (is_first_of_equals && seen >= kFewestCellsInDisc) cells.emplace_back(x, y);
  });
  return cells;
}

// A misplaced peak still lies on the ground, so on a slope its height is off too.
Eigen::Matrix3d CovarianceOnSlope(const Eigen::Vector2d& slope, double sigma_cells,
                                  const LayerInfo& layer) {
  Eigen::Matrix<double, 3, 2> along_ground;
  along_ground << 1, 0, 0, 1, slope.x(), slope.y();
  Eigen::Matrix3d covariance =
      Square(sigma_cells * layer.grid.cell_m) * along_ground * along_ground.transpose();
  covariance(2, 2) += Square(layer.noise_m());
  return covariance;
}

// Each cell has the sum of its points, and then their count.
using PointSums = Grid<Eigen::Vector4f>;

Eigen::Vector3d MeanIn(const PointSums& sums, int x, int y) {
  return sums(x, y).hnormalized().cast<double>();
}

// The plane through the cells in view around this one, with its point as the origin.
HeightPlane SlopeAround(const PointSums& sums, int x, int y, double cell_m) {
  // Keeps the plane level across cells that lie along a line.
  constexpr double kLeastSpreadCells = 0.15;
  Eigen::Matrix3d normal_matrix = Eigen::Matrix3d::Zero();
  Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
  ForEachCell(Around(x, y, kSlopeReachCells), [&](int u, int v) {
    if (sums(u, v).w() == 0) return;
    const Eigen::Vector3d offset_m = MeanIn(sums, u, v) - MeanIn(sums, x, y);
    const double weight = std::exp(-(Square(u - x) + Square(v - y)) / 2 / Square(kSlopeSigmaCells));
    const Eigen::Vector3d row(1, offset_m.x(), offset_m.y());
    normal_matrix += weight * row * row.transpose();
    right_side += weight * offset_m.z() * row;
  });
  normal_matrix.diagonal().tail<2>().array() +=
      normal_matrix(0, 0) * Square(kLeastSpreadCells * cell_m);
  const Eigen::Vector3d solution = normal_matrix.ldlt().solve(right_side);
  return {solution[0], solution.tail<2>()};
}

}  // namespace

std::vector<Peak> FindMapPeaks(const Grid<float>& heights_m, const LayerInfo& layer) {
  if (heights_m.box().Grown(-kPeakMarginCells).empty()) return {};
  // With all cells in view, the plane's height is their weighted mean. A hole spoils that mean.
  constexpr int kSide = 2 * kSlopeReachCells + 1;
  Grid<float> relief_m = heights_m;
  cv::Mat mean_m;
  cv::GaussianBlur(MatOf(relief_m), mean_m, {kSide, kSide}, kSlopeSigmaCells);
  cv::subtract(MatOf(relief_m), mean_m, MatOf(relief_m));
  std::ranges::replace_if(
      relief_m.values(), [](float value_m) { return std::isnan(value_m); }, kUnseen);

  const std::vector<Eigen::Vector2i> cells = CellsUnchangedByDilation(relief_m, layer);
  std::vector<Peak> peaks;
  peaks.reserve(cells.size());
  for (const Eigen::Vector2i& cell : cells) {
    const int x = cell.x();
    const int y = cell.y();
    const Eigen::Vector2d centre_m = layer.grid.CentreOf(x, y);
    const Eigen::Vector2d rise_m(heights_m(x + 1, y) - heights_m(x - 1, y),
                                 heights_m(x, y + 1) - heights_m(x, y - 1));
    peaks.push_back({cell,
                     {centre_m.x(), centre_m.y(), heights_m(x, y)},
                     CovarianceOnSlope(rise_m / (2 * layer.grid.cell_m), kMapPeakSigmaCells, layer),
                     relief_m(x, y)});
  }
  return peaks;
}

std::vector<Peak> FindScanPeaks(const Cloud& terrain_m, const LayerInfo& layer) {
  if (terrain_m.empty()) return {};
  const GridFrame frame{.cell_m = layer.grid.cell_m};
  Eigen::AlignedBox2d area_m;
  for (const Eigen::Vector3f& point_m : terrain_m) area_m.extend(point_m.head<2>().cast<double>());
  PointSums sums(frame.CellsOver(area_m).Grown(kPeakMarginCells), Eigen::Vector4f::Zero());
  for (const Eigen::Vector3f& point_m : terrain_m) {
    const Eigen::Vector2i cell = frame.CellAt(point_m.head<2>().cast<double>());
    sums(cell.x(), cell.y()) += point_m.homogeneous();
  }

  Grid<float> relief_m(sums.box(), kUnseen);
  ForEachCell(sums.box(), [&](int x, int y) {
    if (sums(x, y).w() > 0) relief_m(x, y) = -SlopeAround(sums, x, y, frame.cell_m).At({0, 0});
  });

  const std::vector<Eigen::Vector2i> cells = CellsUnchangedByDilation(relief_m, layer);
  std::vector<Peak> peaks;
  peaks.reserve(cells.size());
  for (const Eigen::Vector2i& cell : cells) {
    const Eigen::Vector2d slope = SlopeAround(sums, cell.x(), cell.y(), frame.cell_m).slope;
    peaks.push_back({cell, MeanIn(sums, cell.x(), cell.y()),
                     CovarianceOnSlope(slope, kScanPeakSigmaCells, layer),
                     relief_m(cell.x(), cell.y())});
  }
  std::ranges::stable_sort(peaks, std::greater(), &Peak::relief_m);
  return peaks;
}

}  // namespace terrafix::darces
