#include "engine/map/contrast.h"

#include "engine/geometry/pose.h"

namespace terrafix {
namespace {

// A Gaussian of 0.6 cells.
constexpr float kBlurSide = 43.F / 256;
constexpr float kBlurMiddle = 170.F / 256;
// Taking off the mean over this window keeps a dense wood from outscoring the right place.
constexpr int kLocalMeanWindowCells = 21;

// A number for each bit of a cell's occupancy, so that all bands are filtered at once.
using Bands = Eigen::Array<float, 8, 1>;
using WholeBands = Eigen::Array<int, 8, 1>;
// The spare one says whether the cell has any return at all.
constexpr int kKnown = kBandCount;

// For values that are not negative.
[[gnu::always_inline]] inline WholeBands Rounded(const Bands& values) {
  return (values + 0.5F).cast<int>();
}

// Of that window. The blur needs one cell too.
int ReachOfMean(int factor) { return std::max(1, kLocalMeanWindowCells / factor / 2); }

// How much of each wide cell is occupied. Whole numbers, so that running sums of them are exact.
Grid<Bands> OccupiedShares(const Grid<uint8_t>& occupancy, const CellBox& cells, int factor) {
  static const std::array<Bands, 256> bands_of = [] {
    std::array<Bands, 256> table;
    ForEachCell({0, 0, 8, 256}, [&](int band, int bits) { table[bits][band] = bits >> band & 1; });
    for (Bands& bands : table) bands[kKnown] = bands.head<kBandCount>().maxCoeff();
    return table;
  }();
  Grid<Bands> shares(cells, Bands::Zero());
  ForEachCell(cells, [&](int x, int y) {
    Bands count = Bands::Zero();
    ForEachCell(CellBox{x, y, 1, 1}.Refined(factor),
                [&](int u, int v) { count += bands_of[occupancy(u, v)]; });
    shares(x, y) = Rounded(count * (kMaxContrast / Square(factor))).cast<float>();
  });
  return shares;
}

}  // namespace

CellBox OccupancyNeededFor(const CellBox& cells, int factor) {
  return cells.Grown(ReachOfMean(factor)).Refined(factor);
}

Contrast ContrastOf(const Grid<uint8_t>& occupancy, const CellBox& cells, int factor) {
  const int reach = ReachOfMean(factor);
  const Grid<Bands> shares = OccupiedShares(occupancy, cells.Grown(reach), factor);
  Contrast images;
  images.fill({cells, kNoContrast});

  // The window slides: each column's sum down the rows, and the sum of those along a row.
  Grid<Bands> columns({cells.x - reach, 0, shares.box().width, 1}, Bands::Zero());
  const auto add_row = [&](int y, float sign) {
    for (int x = cells.x - reach; x < cells.end_x() + reach; ++x)
      columns(x, 0) += sign * shares(x, y);
  };
  Grid<Bands> row({cells.x - 1, 0, cells.width + 2, 1}, Bands::Zero());  // blurred down the columns
  for (int y = cells.y - reach; y < cells.y + reach; ++y) add_row(y, 1);
  for (int y = cells.y; y < cells.end_y(); ++y) {
    for (int x = cells.x - 1; x <= cells.end_x(); ++x)
      row(x, 0) = kBlurMiddle * shares(x, y) + kBlurSide * (shares(x, y - 1) + shares(x, y + 1));
    add_row(y + reach, 1);
    std::array<uint8_t*, kBandCount> out{};
    for (int band = 0; band < kBandCount; ++band) out[band] = &images[band](cells.x, y);
    Bands sum = Bands::Zero();
    for (int x = cells.x - reach; x < cells.x + reach; ++x) sum += columns(x, 0);
    for (int x = cells.x; x < cells.end_x(); ++x) {
      sum += columns(x + reach, 0);
      const Bands blurred = kBlurMiddle * row(x, 0) + kBlurSide * (row(x - 1, 0) + row(x + 1, 0));
      const WholeBands contrast =
          Rounded(blurred) - Rounded(sum * (blurred[kKnown] / std::max(sum[kKnown], 1.0F)));
      for (int band = 0; band < kBandCount; ++band)
        out[band][x - cells.x] = static_cast<uint8_t>(kNoContrast + contrast[band]);
      sum -= columns(x - reach, 0);
    }
    add_row(y - reach, -1);
  }
  return images;
}

}  // namespace terrafix
