#include "engine/map/ground.h"

#include <array>
#include <cmath>

namespace terrafix {
namespace {

// The last one takes away a building 48 cells wide.
constexpr std::array kOpeningRadiiCells = {1, 2, 4, 8, 12, 16, 24};
// An opening may shave this much off true ground: its roughness, and more off a wider hilltop.
constexpr float kRoughnessCells = 0.3F;
constexpr float kHilltopRisePerRadius = 0.2F;

// A return this far below all others nearby is an echo, not a pit.
constexpr float kEchoDepthCells = 1.5F;
constexpr int kEchoReachCells = 6;

void RemoveEchoes(Grid<float>& lowest_m, float cell_m) {
  const Grid<float> given_m = lowest_m;
  const auto has_company = [&](int x, int y) {
    const CellBox around = CellBox{x, y, 1, 1}.Grown(kEchoReachCells).Intersection(given_m.box());
    int low_cells = 0;
    for (int v = around.y; v < around.end_y() && low_cells < 2; ++v) {
      for (int u = around.x; u < around.end_x(); ++u) {
        low_cells += given_m(u, v) < given_m(x, y) + kEchoDepthCells * cell_m ? 1 : 0;
      }
    }
    return low_cells >= 2;
  };
  ForEachCell(given_m.box(), [&](int x, int y) {
    if (!std::isnan(given_m(x, y)) && !has_company(x, y)) lowest_m(x, y) = kHole;
  });
}

// The lowest of sign * height within the radius, times sign. Holes neither count nor change.
Grid<float> Erode(const Grid<float>& heights_m, int radius, float sign) {
  using Image = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic>;
  const int width = heights_m.box().width;
  const int height = heights_m.box().height;
  const Eigen::Map<const Image> given(heights_m.values().data(), width, height);
  constexpr float kHigh = std::numeric_limits<float>::max();

  Image padded = Image::Constant(width + 2 * radius, height + 2 * radius, kHigh);
  padded.block(radius, radius, width, height) = given.isNaN().select(kHigh, sign * given);
  // Each step doubles the window whose minimum a cell holds, until it spans the diameter.
  for (int span = 1; span < 2 * radius + 1;) {
    const int step = std::min(span, 2 * radius + 1 - span);
    const Eigen::Index rows = padded.rows() - step;
    const Eigen::Index columns = padded.cols() - step;
    padded = padded.topLeftCorner(rows, columns)
                 .min(padded.topRightCorner(rows, columns))
                 .min(padded.bottomLeftCorner(rows, columns))
                 .min(padded.bottomRightCorner(rows, columns))
                 .eval();
    span += step;
  }
  Grid<float> eroded_m(heights_m.box(), kHole);
  Eigen::Map<Image>(eroded_m.values().data(), width, height) =
      given.isNaN().select(kHole, sign * padded);
  return eroded_m;
}

// Fills each hole from a grid of half the resolution, which is itself filled in the same way.
void FillHoles(Grid<float>& heights_m) {
  const CellBox box = heights_m.box();
  if (box.area() <= 1) return;
  Grid<float> coarse_m({0, 0, (box.width + 1) / 2, (box.height + 1) / 2}, kHole);
  ForEachCell(coarse_m.box(), [&](int u, int v) {
    coarse_m(u, v) =
        MeanHeightIn(heights_m, box.Intersection({box.x + 2 * u, box.y + 2 * v, 2, 2}));
  });
  FillHoles(coarse_m);
  ForEachCell(box, [&](int x, int y) {
    if (!std::isnan(heights_m(x, y))) return;
    // Bilinear weights between the cell's parent and that parent's neighbours on its side.
    const int u = (x - box.x) / 2;
    const int v = (y - box.y) / 2;
    const int side_u = std::clamp(u + ((x - box.x) % 2) * 2 - 1, 0, coarse_m.box().width - 1);
    const int side_v = std::clamp(v + ((y - box.y) % 2) * 2 - 1, 0, coarse_m.box().height - 1);
    heights_m(x, y) = (9 * coarse_m(u, v) + 3 * coarse_m(side_u, v) + 3 * coarse_m(u, side_v) +
                       coarse_m(side_u, side_v)) /
                      16;
  });
}

}  // namespace

Grid<float> FindGround(Grid<float> lowest_m, float cell_m) {
  RemoveEchoes(lowest_m, cell_m);
  Grid<float> surface_m = lowest_m;
  for (const int radius : kOpeningRadiiCells) {
    Grid<float> opened_m = Erode(Erode(surface_m, radius, 1), radius, -1);
    const float allowed_m =
        (kRoughnessCells + kHilltopRisePerRadius * static_cast<float>(radius)) * cell_m;
    ForEachCell(lowest_m.box(), [&](int x, int y) {
      if (surface_m(x, y) - opened_m(x, y) > allowed_m) lowest_m(x, y) = kHole;
    });
    surface_m = std::move(opened_m);
  }
  FillHoles(lowest_m);
  return lowest_m;
}

}  // namespace terrafix
