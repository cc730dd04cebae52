#include "engine/search/contrast.h"

#include <array>

#include "engine/geometry/pose.h"
#include "engine/map/tiling.h"
#include "engine/search/correlation_kernel.h"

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

// Past its ends, a row goes on as its mirror image.
int Mirrored(int index, int size) {
  while (index < 0 || index >= size) index = index < 0 ? -index : 2 * (size - 1) - index;
  return index;
}

// How much of each wide cell is occupied, counted from the box's corner and with a margin. Whole
// numbers, so that running sums of them are exact.
Grid<Bands> OccupiedShares(const Grid<uint8_t>& occupancy, int factor, int margin) {
  static const std::array<Bands, 256> bands_of = [] {
    std::array<Bands, 256> table;
    ForEachCell({0, 0, 8, 256}, [&](int band, int bits) { table[bits][band] = bits >> band & 1; });
    for (Bands& bands : table) bands[kKnown] = bands.head<kBandCount>().maxCoeff();
    return table;
  }();
  const CellBox box = occupancy.box().Coarsened(factor);
  Grid<Bands> shares(CellBox{0, 0, box.width, box.height}.Grown(margin), Bands::Zero());
  ForEachCell(shares.box(), [&](int x, int y) {
    const CellBox cell{box.x + Mirrored(x, box.width), box.y + Mirrored(y, box.height), 1, 1};
    Bands count = Bands::Zero();
    ForEachCell(cell.Refined(factor), [&](int u, int v) { count += bands_of[occupancy(u, v)]; });
    shares(x, y) = Rounded(count * (kMaxContrast / Square(factor))).cast<float>();
  });
  return shares;
}

}  // namespace

std::vector<int16_t> ContrastImages(const Grid<uint8_t>& occupancy, int factor) {
  const int reach = kLocalMeanWindowCells / factor / 2;
  const Grid<Bands> shares = OccupiedShares(occupancy, factor, reach);
  const CellBox box = shares.box().Grown(-reach);
  std::vector<int16_t> images(kBandCount * box.area());

  // The window slides: each column's sum down the rows, and the sum of those along a row.
  Grid<Bands> columns({-reach, 0, shares.box().width, 1}, Bands::Zero());
  const auto add_row = [&](int y, float sign) {
    for (int x = -reach; x < box.width + reach; ++x) columns(x, 0) += sign * shares(x, y);
  };
  Grid<Bands> row({-1, 0, box.width + 2, 1}, Bands::Zero());  // blurred down the columns
  for (int y = -reach; y < reach; ++y) add_row(y, 1);
  for (int y = 0; y < box.height; ++y) {
    for (int x = -1; x <= box.width; ++x)
      row(x, 0) = kBlurMiddle * shares(x, y) + kBlurSide * (shares(x, y - 1) + shares(x, y + 1));
    add_row(y + reach, 1);
    Bands sum = Bands::Zero();
    for (int x = -reach; x < reach; ++x) sum += columns(x, 0);
    for (int x = 0; x < box.width; ++x) {
      sum += columns(x + reach, 0);
      const Bands blurred = kBlurMiddle * row(x, 0) + kBlurSide * (row(x - 1, 0) + row(x + 1, 0));
      const WholeBands contrast =
          Rounded(blurred) - Rounded(sum * (blurred[kKnown] / std::max(sum[kKnown], 1.0F)));
      for (int band = 0; band < kBandCount; ++band) {
        images[band * box.area() + y * box.width + x] = static_cast<int16_t>(contrast[band]);
      }
      sum -= columns(x - reach, 0);
    }
    add_row(y - reach, -1);
  }
  return images;
}

}  // namespace terrafix
