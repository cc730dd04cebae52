#include "engine/odometry/ground_match.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "engine/geometry/grid.h"
#include "engine/geometry/plane_fit.h"

namespace terrafix {
namespace {

constexpr int kShiftCells = 2;
// Neighbouring cells share their errors, and a whole scan has some in common.
constexpr double kCellsPerDifference = 4;
constexpr double kMostGroundLooks = 50;
constexpr int kFewestCellsToCompare = 40;
// Noise alone makes all eight shifts fit worse by this many sigmas less than once in a hundred
// times, and other ground less often still.
constexpr double kLeastZScore = 1;

// No lidar reaches farther, though absurd point times may fling a return there.
constexpr double kFarthestCells = 512;

// For shifts of -1, 0 and 1 along x, by row, and along y.
using ByShift = Eigen::Matrix3d;

// The mean height above the plane, in each cell.
Grid<float> HeightsOf(Cloud points_m, const HeightPlane& plane, const GridFrame& frame) {
  std::erase_if(points_m, [&](const Eigen::Vector3f& point_m) {
    return !(point_m.norm() < kFarthestCells * frame.cell_m);
  });
  Eigen::AlignedBox2d area_m(Eigen::Vector2d::Zero());
  for (const Eigen::Vector3f& point_m : points_m) area_m.extend(point_m.head<2>().cast<double>());
  Grid<float> heights_m(frame.CellsOver(area_m).Grown(1), 0);
  Grid<float> counts(heights_m.box(), 0);
  for (const Eigen::Vector3f& point_m : points_m) {
    const Eigen::Vector2i cell = frame.CellAt(point_m.head<2>().cast<double>());
    heights_m(cell.x(), cell.y()) += point_m.z() - plane.At(point_m.head<2>());
    ++counts(cell.x(), cell.y());
  }
  ForEachCell(counts.box(), [&](int x, int y) {
    heights_m(x, y) = counts(x, y) > 0 ? heights_m(x, y) / counts(x, y) : kHole;
  });
  return heights_m;
}

struct GroundMisfits {
  ByShift mean_squares_m2;  // of the differences in height, less a plane
  double looks = 0;
};

std::optional<GroundMisfits> MisfitsOf(const Grid<float>& before_m, const Grid<float>& now_m,
                                       const GridFrame& frame, const Eigen::Vector2d& step_m) {
  // Each row has 1, x and y for the plane, and then the nine differences.
  Eigen::Matrix<double, 12, 12> sums = Eigen::Matrix<double, 12, 12>::Zero();
  int count = 0;
  double squared_weights = 0;
  ForEachCell(now_m.box(), [&](int x, int y) {
    if (std::isnan(now_m(x, y))) return;
    const Eigen::Vector2d at_m = frame.CentreOf(x, y);
    Eigen::Matrix<double, 12, 1> row;
    row.head<3>() << 1, at_m;
    for (int shift = 0; shift < 9; ++shift) {
      row[3 + shift] = now_m(x, y) - before_m.ValueOr(x + kShiftCells * (shift % 3 - 1),
                                                      y + kShiftCells * (shift / 3 - 1), kHole);
    }
    if (row.hasNaN()) return;
    // Errors in height grow with the range from either sensor.
    const double weight = 1 / (at_m.squaredNorm() + (at_m - step_m).squaredNorm());
    sums += weight * row * row.transpose();
    squared_weights += Square(weight);
    ++count;
  });
  if (count < kFewestCellsToCompare) return std::nullopt;
  const Eigen::Matrix<double, 3, 9> by_plane = sums.topRightCorner<3, 9>();
  const Eigen::Matrix<double, 9, 1> squares =
      sums.diagonal().tail<9>() -
      by_plane.cwiseProduct(sums.topLeftCorner<3, 3>().ldlt().solve(by_plane))
          .colwise()
          .sum()
          .transpose();
  return GroundMisfits{
      squares.reshaped(3, 3) / sums(0, 0),
      std::min(Square(sums(0, 0)) / squared_weights / kCellsPerDifference, kMostGroundLooks)};
}

// The lowest point of the parabola through them, in shifts.
Eigen::Vector2d LowestOf(const ByShift& values) {
  const Eigen::Vector2d slope(values(2, 1) - values(0, 1), values(1, 2) - values(1, 0));
  const double mixed = (values(2, 2) + values(0, 0) - values(0, 2) - values(2, 0)) / 4;
  Eigen::Matrix2d curvature;
  curvature << values(2, 1) + values(0, 1) - 2 * values(1, 1), mixed, mixed,
      values(1, 2) + values(1, 0) - 2 * values(1, 1);
  return -curvature.inverse() * slope / 2;
}

}  // namespace

std::optional<Eigen::Vector2d> SlipBetween(const Cloud& before_m, const Cloud& now_m,
                                           const Pose& T_before_now, double cell_m) {
  const Eigen::Vector2d step_m = T_before_now.translation().head<2>();
  // A sensor's own pattern fits itself wherever it is, so standing still cannot be borne out.
  if (step_m.norm() < kShiftCells * cell_m || before_m.empty()) return std::nullopt;
  Cloud moved_m = now_m;
  for (Eigen::Vector3f& point_m : moved_m) point_m = T_before_now.cast<float>() * point_m;
  const HeightPlane plane = FitQuantilePlane(before_m, 0.5, cell_m);
  const GridFrame frame{.cell_m = cell_m};
  const std::optional<GroundMisfits> misfits =
      MisfitsOf(HeightsOf(before_m, plane, frame), HeightsOf(std::move(moved_m), plane, frame),
                frame, step_m);
  if (!misfits) return std::nullopt;

  ByShift ratios = misfits->mean_squares_m2 / misfits->mean_squares_m2(1, 1);
  ratios(1, 1) = std::numeric_limits<double>::infinity();
  const double z_score = std::log(ratios.minCoeff()) * std::sqrt(misfits->looks / 2);
  const Eigen::Vector2d lowest = LowestOf(misfits->mean_squares_m2);
  if (!(z_score > kLeastZScore && lowest.norm() < 1)) return std::nullopt;
  return kShiftCells * cell_m * lowest;
}

}  // namespace terrafix
