#include "geodata/ingest/standing_share.h"

#include <array>
#include <cmath>
#include <vector>

#include "base/status_macros.h"
#include "engine/map/ground.h"
#include "geodata/ingest/sample_windows.h"

namespace terrafix {
namespace {

// Finer cells are averaged to about this size, so that the share does not depend on them.
constexpr double kJudgedCellM = 1;
constexpr int kJudgedWindowCells = 256;
constexpr double kEnoughJudgedCells = 2e6;

// Higher than noise, rocks and most cars.
constexpr float kLeastStandingM = 1.5F;
// A crown falls away by that much within this distance, in all eight directions.
constexpr float kCrownRadiusM = 4;
// A wall rises by that much within this distance, from ground that is level for as far before it.
constexpr float kWallRunM = 2;
constexpr float kSteepestFootSlope = 0.4F;
constexpr float kWidestRoofM = 60;
// A building has walls on all sides, whose feet are about as high. A spur in a canyon has three.
constexpr int kWallsOfRoof = 4;
constexpr float kMostBetweenFeetM = 3;

constexpr std::array<std::array<int, 2>, 8> kCompassSteps = {
    {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}}};

// Photographs leave holes beside what stands. The ground may rise within one, so a step across it
// must be that much higher.
float LeastStepAcross(float holes_m) { return kLeastStandingM + kSteepestFootSlope * holes_m; }

bool IsCrownTop(const Grid<float>& heights_m, float cell_m, int x, int y) {
  const int reach = std::max(1, static_cast<int>(std::lround(kCrownRadiusM / cell_m)));
  return std::ranges::all_of(kCompassSteps, [&](const std::array<int, 2>& step) {
    int holes = 0;
    for (int i = 1; i <= reach + std::min(holes, reach); ++i) {
      const float there_m = heights_m.ValueOr(x + i * step[0], y + i * step[1], kHole);
      if (std::isnan(there_m)) ++holes;
      if (there_m < heights_m(x, y) - LeastStepAcross(cell_m * holes)) return true;
    }
    return false;
  });
}

// The feet of the walls that lead up to a cell.
struct WallFeet {
  int count = 0;
  float lowest_m = kHole;
  float highest_m = kHole;
};

// Walks one line of cells. From a wall on, it credits them with its foot while they stay above it.
void FollowLine(const Grid<float>& heights_m, float cell_m, Eigen::Vector2i cell,
                const Eigen::Vector2i& step, Grid<WallFeet>& feet) {
  const int run = std::max(1, static_cast<int>(std::lround(kWallRunM / cell_m)));
  // The cells so far that have a height, each with the length of all the holes before it.
  struct Passed {
    float height_m;
    float holes_m;
  };
  std::vector<Passed> passed;
  const auto behind = [&](int cells) {
    return cells < std::ssize(passed) ? passed.rbegin()[cells] : Passed{kHole, 0};
  };
  float holes_m = 0;
  float foot_m = kHole;
  float past_wall_m = 0;
  for (; heights_m.box().Contains(cell.x(), cell.y()); cell += step) {
    past_wall_m += cell_m;
    const float height_m = heights_m(cell.x(), cell.y());
    if (std::isnan(height_m)) {
      holes_m += cell_m;
      continue;
    }
    passed.push_back({height_m, holes_m});
    if (past_wall_m > kWidestRoofM || height_m < foot_m + kLeastStandingM) foot_m = kHole;
    const Passed before = behind(run);
    if (std::isnan(foot_m) &&
        height_m - before.height_m > LeastStepAcross(holes_m - before.holes_m) &&
        std::abs(before.height_m - behind(2 * run).height_m) < kSteepestFootSlope * kWallRunM) {
      foot_m = before.height_m;
      past_wall_m = 0;
    }
    if (std::isnan(foot_m)) continue;
    WallFeet& own = feet(cell.x(), cell.y());
    own = {own.count + 1, std::fmin(own.lowest_m, foot_m), std::fmax(own.highest_m, foot_m)};
  }
}

Grid<WallFeet> FindWallFeet(const Grid<float>& heights_m, float cell_m) {
  const CellBox box = heights_m.box();
  Grid<WallFeet> feet(box, {});
  for (int y = box.y; y < box.end_y(); ++y) {
    FollowLine(heights_m, cell_m, {box.x, y}, {1, 0}, feet);
    FollowLine(heights_m, cell_m, {box.end_x() - 1, y}, {-1, 0}, feet);
  }
  for (int x = box.x; x < box.end_x(); ++x) {
    FollowLine(heights_m, cell_m, {x, box.y}, {0, 1}, feet);
    FollowLine(heights_m, cell_m, {x, box.end_y() - 1}, {0, -1}, feet);
  }
  return feet;
}

}  // namespace

absl::StatusOr<double> MeasureStandingShare(DemReader& heights) {
  const auto factor =
      static_cast<int>(std::max(1L, std::lround(kJudgedCellM / heights.grid().cell_m)));
  const auto cell_m = static_cast<float>(factor * heights.grid().cell_m);
  const CellBox cells = heights.cells().Coarsened(factor);
  const auto margin = static_cast<int>(kWidestRoofM / cell_m);
  double judged = 0;
  double standing = 0;
  for (const CellBox& window : SampleWindows(cells, kJudgedWindowCells)) {
    Grid<float> heights_m(window.Grown(margin).Intersection(cells), kHole);
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> fine_m,
                              heights.Read(heights_m.box().Refined(factor)));
    ForEachCell(heights_m.box(), [&](int x, int y) {
      heights_m(x, y) = MeanHeightIn(fine_m, CellBox{x, y, 1, 1}.Refined(factor));
    });
    const Grid<WallFeet> feet = FindWallFeet(heights_m, cell_m);
    ForEachCell(window, [&](int x, int y) {
      if (std::isnan(heights_m(x, y))) return;
      const WallFeet& own = feet(x, y);
      const bool is_roof =
          own.count == kWallsOfRoof && own.highest_m - own.lowest_m < kMostBetweenFeetM;
      ++judged;
      if (is_roof || IsCrownTop(heights_m, cell_m, x, y)) ++standing;
    });
    if (judged > kEnoughJudgedCells) break;
  }
  return judged > 0 ? standing / judged : 0;
}

}  // namespace terrafix
