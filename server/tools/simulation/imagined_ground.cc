#include "tools/simulation/imagined_ground.h"

#include <cmath>
#include <utility>

#include "engine/geometry/pose.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

// A map's noise is taken to be in the relief that a mean over this reach removes.
constexpr int kNoiseReachCells = 3;
constexpr double kNoiseWidthCells = 3;
// About as wide as a scan, so that a scan cannot average the drift away.
constexpr double kDriftWidthCells = 100;
// Natural relief halves with its width, so this much of the finest that a map shows is below a
// cell.
constexpr double kBelowCellShare = 0.5;

// The mean around each cell. Near a hole or the edge it reaches less far, and equally to both
// sides, which leaves a slope as it is.
Grid<float> LocalMeans(Grid<float> values) {
  for (const int along_x : {1, 0}) {
    const Grid<float> before = values;
    ForEachCell(values.box(), [&](int x, int y) {
      float sum = before(x, y);
      int count = 1;
      for (int step = 1; step <= kNoiseReachCells; ++step, count += 2) {
        const int dx = step * along_x;
        const int dy = step - dx;
        const float pair =
            before.ValueOr(x + dx, y + dy, kHole) + before.ValueOr(x - dx, y - dy, kHole);
        if (std::isnan(pair)) break;
        sum += pair;
      }
      values(x, y) = sum / static_cast<float>(count);
    });
  }
  return values;
}

// Ground without the share of its fine relief that may be noise, and the size of that share.
struct Denoised {
  Grid<float> heights_m;
  Grid<float> doubt_m;
};

// Wiener's filter. If the noise stayed in the world, scans would be matched by its pattern.
Denoised Denoise(const Grid<float>& mapped_m, double noise_m) {
  const Grid<float> smooth_m = LocalMeans(mapped_m);
  Grid<float> relief_m2(mapped_m.box(), 0);
  ForEachCell(mapped_m.box(), [&](int x, int y) {
    relief_m2(x, y) = static_cast<float>(Square(mapped_m(x, y) - smooth_m(x, y)));
  });
  relief_m2 = LocalMeans(std::move(relief_m2));
  Denoised denoised{smooth_m, Grid<float>(mapped_m.box(), 0)};
  ForEachCell(mapped_m.box(), [&](int x, int y) {
    const float doubt_m2 = std::fmin(relief_m2(x, y), static_cast<float>(Square(noise_m)));
    denoised.doubt_m(x, y) = std::sqrt(doubt_m2);
    if (relief_m2(x, y) > doubt_m2) {
      denoised.heights_m(x, y) +=
          (1 - doubt_m2 / relief_m2(x, y)) * (mapped_m(x, y) - smooth_m(x, y));
    }
  });
  return denoised;
}

// Bilinear among the cells that are no holes. Cell (0, 0) has its centre at the origin.
double Interpolate(const Grid<float>& values, const Eigen::Vector2d& at_cells, double otherwise) {
  const Eigen::Vector2i low = at_cells.array().floor().cast<int>();
  double sum = 0;
  double weights = 0;
  ForEachCell({low.x(), low.y(), 2, 2}, [&](int x, int y) {
    const float value = values.ValueOr(x, y, kHole);
    if (std::isnan(value)) return;
    const double weight = (1 - std::abs(at_cells.x() - x)) * (1 - std::abs(at_cells.y() - y));
    sum += weight * value;
    weights += weight;
  });
  return weights > 0 ? sum / weights : otherwise;
}

}  // namespace

Eigen::Vector2d MapDriftAt(const Eigen::Vector2d& position_m, const LayerInfo& layer,
                           uint64_t seed) {
  const Eigen::Vector2d at = position_m / (kDriftWidthCells * layer.grid.cell_m);
  Random fields(seed);
  return layer.best_accuracy.sigma_xy_m *
         Eigen::Vector2d{SmoothNoise(at, fields.Seed()), SmoothNoise(at, fields.Seed())};
}

HeightGrid ImagineGround(const HeightGrid& mapped, const LayerInfo& layer, uint64_t seed) {
  const Denoised denoised = Denoise(mapped.heights_m, layer.noise_m());
  const GridFrame& frame = mapped.frame;
  HeightGrid ground{{frame.origin_m, frame.cell_m / 2},
                    Grid<float>(mapped.heights_m.box().Refined(2), kHole)};
  ForEachCell(ground.heights_m.box(), [&](int x, int y) {
    const Eigen::Vector2d at_m = ground.frame.CentreOf(x, y);
    const Eigen::Vector2i cell = frame.CellAt(at_m);
    const float cell_height_m = denoised.heights_m(cell.x(), cell.y());
    if (std::isnan(cell_height_m)) return;
    const Eigen::Vector2d in_map_cells =
        (at_m - MapDriftAt(at_m, layer, seed) - frame.CentreOf(0, 0)) / frame.cell_m;
    Random fields(~seed);
    const auto lumps = [&](double width_cells) {
      return SmoothNoise(at_m / (width_cells * frame.cell_m), fields.Seed());
    };
    double height_m = Interpolate(denoised.heights_m, in_map_cells, cell_height_m);
    height_m += layer.best_accuracy.sigma_z_m * lumps(kDriftWidthCells);
    const double doubt_m = Interpolate(denoised.doubt_m, in_map_cells, 0);
    height_m += doubt_m * lumps(kNoiseWidthCells);
    height_m += kBelowCellShare * doubt_m * lumps(1);
    ground.heights_m(x, y) = static_cast<float>(height_m);
  });
  return ground;
}

}  // namespace terrafix
