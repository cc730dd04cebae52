#include "engine/search/sweep.h"

#include "base/status_macros.h"

namespace terrafix {
namespace {

// With the scan's reach around it, a block of positions stays within the processor's cache.
constexpr int kBlockSide = 96;
// Between two headings, the scan's rim moves by this many cells.
constexpr double kYawStepCells = 1.2;

bool IsLocalMaximum(const Grid<float>& scores, const CellBox& positions, int x, int y) {
  bool is_highest = true;
  ForEachCell(CellBox{x, y, 1, 1}.Grown(1).Intersection(positions),
              [&](int u, int v) { is_highest = is_highest && scores(u, v) <= scores(x, y); });
  return is_highest;
}

}  // namespace

absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  const GridFrame level{layer.info().grid.origin_m, layer.info().grid.cell_m * factor};
  const CellBox all =
      level.CellsOver(region.area_m).Intersection(layer.info().cells().Coarsened(factor));
  const std::vector<double> yaws_rad =
      region.Yaws(kYawStepCells * level.cell_m / matcher.radius_m());
  for (int block_y = all.y; block_y < all.end_y(); block_y += kBlockSide) {
    if (!layer.HasDataIn(CellBox{all.x, block_y, all.width, kBlockSide}.Refined(factor))) continue;
    for (int block_x = all.x; block_x < all.end_x(); block_x += kBlockSide) {
      const CellBox positions = all.Intersection({block_x, block_y, kBlockSide, kBlockSide});
      if (!layer.HasDataIn(positions.Refined(factor))) continue;
      TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score, matcher.Open(positions, factor));
      for (const double yaw_rad : yaws_rad) {
        if (is_cancelled()) return absl::CancelledError("the search was stopped");
        const Grid<float> scores = score(yaw_rad);
        ForEachCell(positions, [&](int x, int y) {
          if (scores(x, y) > best.threshold() && IsLocalMaximum(scores, positions, x, y)) {
            best.Offer({level.CentreOf(x, y), yaw_rad, scores(x, y)});
          }
        });
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace terrafix
