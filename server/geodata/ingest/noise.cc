#include "geodata/ingest/noise.h"

#include <cmath>

#include "base/ordered_jobs.h"
#include "base/status_macros.h"
#include "engine/geometry/pose.h"
#include "engine/geometry/sampling.h"
#include "geodata/format/packed_tiles.h"
#include "geodata/format/raster_tile.h"

namespace terrafix {
namespace {

// Neighbouring cells of photogrammetry and stereo DEMs share their errors, so one is skipped.
constexpr int kLagCells = 2;
// Kerbs, ditches and ridges bend the ground more than noise does, so only the smoothest quarter of
// it counts. A quarter of all Gaussian errors are within this many standard deviations.
constexpr double kSmoothestShare = 0.25;
constexpr double kSmoothestSigmas = 0.3186;
// With this many, the quartile is good to a fifth.
constexpr size_t kFewestBends = 100;

// The standard deviation of heights that would bend as much over this lag, or kHole.
float RoughnessIn(const Grid<float>& ground_m, const CellBox& square, int lag_cells) {
  std::vector<float> bends_m;
  ForEachCell(square.Intersection(ground_m.box()), [&](int x, int y) {
    for (const auto& [u, v] : {std::pair(lag_cells, 0), std::pair(0, lag_cells)}) {
      const float bend_m = (ground_m.ValueOr(x - u, y - v, kHole) - ground_m(x, y)) +
                           (ground_m.ValueOr(x + u, y + v, kHole) - ground_m(x, y));
      if (!std::isnan(bend_m)) bends_m.push_back(std::abs(bend_m));
    }
  });
  if (bends_m.size() < kFewestBends) return kHole;
  // A second difference has six times the variance of its terms.
  return static_cast<float>(Quantile(std::move(bends_m), kSmoothestShare) / kSmoothestSigmas /
                            std::sqrt(6.0));
}

// Noise is as rough over any lag, and relief is at least twice as rough over twice the lag.
float NoiseIn(const Grid<float>& ground_m, const CellBox& square) {
  const double variance_m2 = (4 * Square(RoughnessIn(ground_m, square, kLagCells)) -
                              Square(RoughnessIn(ground_m, square, 2 * kLagCells))) /
                             3;
  return variance_m2 < 0 ? 0 : static_cast<float>(std::sqrt(variance_m2));
}

// The ground where the map has really seen it, and has not filled it in beneath cover.
absl::StatusOr<Grid<float>> ReadOpenGround(const TileBlocks& tiles, int tile_x, int tile_y) {
  TERRAFIX_ASSIGN_OR_RETURN(Grid<float> ground_m,
                            ReadRaster<float>(tiles.at({TileKind::kGround, tile_x, tile_y})));
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<uint8_t> occupancy,
                            ReadRaster<uint8_t>(tiles.at({TileKind::kOccupancy, tile_x, tile_y})));
  ForEachCell(ground_m.box(), [&](int x, int y) {
    if (occupancy(x, y) != BitOf(kGroundBand)) ground_m(x, y) = kHole;
  });
  return ground_m;
}

struct TileNoise {
  PackedTiles tile;
  std::vector<float> measured_m;
};

absl::StatusOr<TileNoise> MeasureTileNoise(const Grid<float>& ground_m, int tile_x, int tile_y) {
  TileNoise noise;
  Grid<float> noise_m(CellsOfRasterTile(tile_x, tile_y).Coarsened(kNoiseSquareCells), kHole);
  ForEachCell(noise_m.box(), [&](int x, int y) {
    noise_m(x, y) = NoiseIn(ground_m, CellBox{x, y, 1, 1}.Refined(kNoiseSquareCells));
    if (!std::isnan(noise_m(x, y))) noise.measured_m.push_back(noise_m(x, y));
  });
  TERRAFIX_RETURN_IF_ERROR(
      noise.tile.Add({TileKind::kNoise, tile_x, tile_y}, BytesOfRaster(noise_m)));
  return noise;
}

}  // namespace

absl::StatusOr<std::optional<double>> AddNoise(MapWriter& writer, bool has_cover, size_t threads,
                                               TileBlocks& tiles) {
  std::vector<float> measured_m;
  OrderedJobs<TileNoise> jobs("noise", threads, [&](const TileNoise& noise) {
    measured_m.insert(measured_m.end(), noise.measured_m.begin(), noise.measured_m.end());
    return noise.tile.Write(writer, tiles);
  });
  for (const auto& [id, block] : TilesOfKind(tiles, TileKind::kTop)) {
    // The file is still being written, so only this thread may read it.
    TERRAFIX_ASSIGN_OR_RETURN(Grid<float> ground_m, has_cover ? ReadOpenGround(tiles, id.x, id.y)
                                                              : ReadRaster<float>(block));
    TERRAFIX_RETURN_IF_ERROR(jobs.Add([tile = id, tile_m = std::move(ground_m)] {
      return MeasureTileNoise(tile_m, tile.x, tile.y);
    }));
  }
  TERRAFIX_RETURN_IF_ERROR(jobs.Finish());
  if (measured_m.empty()) return std::nullopt;
  return Quantile(std::move(measured_m), 0.5);
}

}  // namespace terrafix
