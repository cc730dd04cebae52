#include "engine/search/scoring.h"

#include <map>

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

GridFrame LevelOf(const LayerInfo& layer, int factor) {
  return {layer.grid.origin_m, layer.grid.cell_m * factor};
}

CellBox PositionsIn(const Region& region, const LayerInfo& layer, int factor) {
  return LevelOf(layer, factor)
      .CellsOver(region.area_m)
      .Intersection(layer.cells().Coarsened(factor));
}

// Offers the local maxima at one heading to `best`.
void OfferPeaks(const Matcher::Scorer& score, const CellBox& positions, double yaw_rad,
                const GridFrame& level, BestPeaks& best) {
  const Grid<float> scores = score(positions, yaw_rad);
  ForEachCell(positions, [&](int x, int y) {
    if (scores(x, y) > best.threshold() && IsLocalMaximum(scores, positions, x, y))
      best.Offer({level.CentreOf(x, y), yaw_rad, scores(x, y)});
  });
}

}  // namespace

absl::Status ScoreArea(const Layer& layer, const Matcher& matcher,
                       const Eigen::AlignedBox2d& area_m, std::span<const double> yaws_rad,
                       int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  const GridFrame level = LevelOf(layer.info(), factor);
  for (const CellBox& positions :
       BlocksWithData(layer, PositionsIn({area_m}, layer.info(), factor), kBlockSide, factor)) {
    TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score, matcher.Open(positions, factor));
    for (const double yaw_rad : yaws_rad) {
      if (is_cancelled()) return absl::CancelledError("the search was stopped");
      OfferPeaks(score, positions, yaw_rad, level, best);
    }
  }
  return absl::OkStatus();
}

absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  const double step_rad = kYawStepCells * factor * layer.info().grid.cell_m / matcher.radius_m();
  return ScoreArea(layer, matcher, region.area_m, region.Yaws(step_rad), factor, is_cancelled,
                   best);
}

absl::StatusOr<std::vector<Peak>> Sharpened(const Layer& layer, const Matcher& matcher,
                                            const Region& region, std::span<const Peak> peaks,
                                            const IsCancelled& is_cancelled) {
  const GridFrame& grid = layer.info().grid;
  const double reach_m = 1.5 * matcher.coarse_factor() * grid.cell_m;
  std::map<std::pair<int, int>, std::vector<Region>> by_block;
  for (const Peak& peak : peaks) {
    Region around = Region{Eigen::AlignedBox2d(peak.position_m), peak.yaw_rad,
                           std::min(reach_m / matcher.radius_m(), std::numbers::pi)}
                        .Grown(reach_m);
    around.area_m.clamp(region.Grown(grid.cell_m / 2).area_m);
    if (PositionsIn(around, layer.info(), 1).empty()) continue;
    const Eigen::Vector2i block = LevelOf(layer.info(), 2 * kBlockSide).CellAt(peak.position_m);
    by_block[{block.x(), block.y()}].push_back(around);
  }

  std::vector<Peak> sharpened;
  for (const auto& [block, regions] : by_block) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    Region all;
    for (const Region& around : regions) all.area_m.extend(around.area_m);
    TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score,
                              matcher.Open(PositionsIn(all, layer.info(), 1), 1));
    for (const Region& around : regions) {
      BestPeaks top(1, 0, 0);
      for (const double yaw_rad : around.Yaws(kYawStepCells * grid.cell_m / matcher.radius_m()))
        OfferPeaks(score, PositionsIn(around, layer.info(), 1), yaw_rad, grid, top);
      sharpened.insert(sharpened.end(), top.peaks().begin(), top.peaks().end());
    }
  }
  return sharpened;
}

}  // namespace terrafix
