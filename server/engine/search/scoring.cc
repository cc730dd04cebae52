#include "engine/search/scoring.h"

#include <map>

#include "base/status_macros.h"

namespace terrafix {
namespace {

// With the scan's reach around it, a block of positions stays within the processor's cache.
constexpr int kBlockSide = 96;
// Between two headings, the scan's rim moves by this many cells.
constexpr double kYawStepCells = 1.2;
// A peak of a finer level lies within this many cells of the coarser level's.
constexpr double kDescentReachCells = 1.5;

bool IsLocalMaximum(const Grid<float>& scores, const CellBox& positions, int x, int y) {
  const CellBox around = CellBox{x, y, 1, 1}.Grown(1).Intersection(positions);
  for (int v = around.y; v < around.end_y(); ++v) {
    for (int u = around.x; u < around.end_x(); ++u) {
      if (scores(u, v) > scores(x, y)) return false;
    }
  }
  return true;
}

CellBox PositionsIn(const Region& region, const LayerInfo& layer, int factor) {
  return LevelOf(layer, factor)
      .CellsOver(region.area_m)
      .Intersection(layer.cells().Coarsened(factor));
}

// As BestPeaks, for far more peaks, and with no regard to which are one place.
class ManyPeaks {
 public:
  explicit ManyPeaks(size_t capacity) : capacity_(capacity) {}

  double threshold() const { return threshold_; }

  void Offer(const Peak& peak) {
    peaks_.push_back(peak);
    if (peaks_.size() > 2 * capacity_) Trim();
  }

  std::vector<Peak> BestFirst() && {
    if (peaks_.size() > capacity_) Trim();
    std::ranges::sort(peaks_, std::greater(), &Peak::score);
    return std::move(peaks_);
  }

 private:
  void Trim() {
    const auto first_dropped = peaks_.begin() + static_cast<ptrdiff_t>(capacity_);
    std::ranges::nth_element(peaks_, first_dropped, std::greater(), &Peak::score);
    threshold_ = first_dropped->score;
    peaks_.resize(capacity_);
  }

  size_t capacity_;
  double threshold_ = std::numeric_limits<double>::lowest();
  std::vector<Peak> peaks_;
};

// Offers the local maxima at one heading to `best`.
template <typename Peaks>
void OfferPeaks(const Matcher::Scorer& score, const CellBox& positions, double yaw_rad,
                const GridFrame& level, Peaks& best) {
  const Grid<float> scores = score(positions, yaw_rad);
  for (int y = positions.y; y < positions.end_y(); ++y) {
    const Eigen::Map<const Eigen::ArrayXf> row(&scores(positions.x, y), positions.width);
    if (row.maxCoeff() <= best.threshold()) continue;
    for (int x = positions.x; x < positions.end_x(); ++x) {
      if (scores(x, y) > best.threshold() && IsLocalMaximum(scores, positions, x, y))
        best.Offer({level.CentreOf(x, y), yaw_rad, scores(x, y)});
    }
  }
}

std::vector<CellBox> BlocksIn(const Layer& layer, const Eigen::AlignedBox2d& area_m, int factor) {
  return BlocksWithData(layer, PositionsIn({area_m}, layer.info(), factor), kBlockSide, factor);
}

template <typename Peaks>
absl::Status SweepArea(const Layer& layer, const Matcher& matcher,
                       const Eigen::AlignedBox2d& area_m, std::span<const double> yaws_rad,
                       int factor, const IsCancelled& is_cancelled, Peaks& best) {
  const GridFrame level = LevelOf(layer.info(), factor);
  for (const CellBox& positions : BlocksIn(layer, area_m, factor)) {
    TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score, matcher.Open(positions, factor));
    for (const double yaw_rad : yaws_rad) {
      if (is_cancelled()) return absl::CancelledError("the search was stopped");
      OfferPeaks(score, positions, yaw_rad, level, best);
    }
  }
  return absl::OkStatus();
}

}  // namespace

GridFrame LevelOf(const LayerInfo& layer, int factor) {
  return {layer.grid.origin_m, layer.grid.cell_m * factor};
}

double YawStepAt(const Layer& layer, const Matcher& matcher, int factor) {
  return kYawStepCells * factor * layer.info().grid.cell_m / matcher.radius_m();
}

double CountPositions(const Layer& layer, const Eigen::AlignedBox2d& area_m, int factor) {
  double count = 0;
  for (const CellBox& block : BlocksIn(layer, area_m, factor))
    count += static_cast<double>(block.area());
  return count;
}

absl::Status ScoreArea(const Layer& layer, const Matcher& matcher,
                       const Eigen::AlignedBox2d& area_m, std::span<const double> yaws_rad,
                       int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  return SweepArea(layer, matcher, area_m, yaws_rad, factor, is_cancelled, best);
}

absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  return ScoreArea(layer, matcher, region.area_m, region.Yaws(YawStepAt(layer, matcher, factor)),
                   factor, is_cancelled, best);
}

absl::StatusOr<std::vector<Peak>> HighestPeaks(const Layer& layer, const Matcher& matcher,
                                               const Eigen::AlignedBox2d& area_m,
                                               std::span<const double> yaws_rad, int factor,
                                               size_t count, const IsCancelled& is_cancelled) {
  ManyPeaks highest(count);
  TERRAFIX_RETURN_IF_ERROR(
      SweepArea(layer, matcher, area_m, yaws_rad, factor, is_cancelled, highest));
  return std::move(highest).BestFirst();
}

absl::StatusOr<std::vector<Peak>> Rescored(const Layer& layer, const Matcher& matcher,
                                           const Eigen::AlignedBox2d& area_m,
                                           std::span<const Peak> peaks, const Descent& descent,
                                           const IsCancelled& is_cancelled) {
  const int factor = descent.to_factor;
  const GridFrame level = LevelOf(layer.info(), factor);
  const double reach_m = kDescentReachCells * descent.from_factor * layer.info().grid.cell_m;
  std::map<std::pair<int, int>, std::vector<Region>> by_block;
  for (const Peak& peak : peaks) {
    Region around =
        Region{Eigen::AlignedBox2d(peak.position_m), peak.yaw_rad, descent.yaw_reach_rad}.Grown(
            reach_m);
    around.area_m.clamp(Region{area_m}.Grown(level.cell_m / 2).area_m);
    if (PositionsIn(around, layer.info(), factor).empty()) continue;
    const Eigen::Vector2i block = LevelOf(layer.info(), 2 * kBlockSide).CellAt(peak.position_m);
    by_block[{block.x(), block.y()}].push_back(around);
  }

  std::vector<Peak> rescored;
  for (const auto& [block, regions] : by_block) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    Region all;
    for (const Region& around : regions) all.area_m.extend(around.area_m);
    TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score,
                              matcher.Open(PositionsIn(all, layer.info(), factor), factor));
    for (const Region& around : regions) {
      BestPeaks top(1, 0, 0);
      for (const double yaw_rad : around.Yaws(YawStepAt(layer, matcher, factor)))
        OfferPeaks(score, PositionsIn(around, layer.info(), factor), yaw_rad, level, top);
      rescored.insert(rescored.end(), top.peaks().begin(), top.peaks().end());
    }
  }
  return rescored;
}

absl::StatusOr<std::vector<Peak>> Sharpened(const Layer& layer, const Matcher& matcher,
                                            const Region& region, std::span<const Peak> peaks,
                                            const IsCancelled& is_cancelled) {
  const double reach_m = kDescentReachCells * matcher.coarse_factor() * layer.info().grid.cell_m;
  const double yaw_reach_rad = std::min(reach_m / matcher.radius_m(), std::numbers::pi);
  return Rescored(layer, matcher, region.area_m, peaks, {matcher.coarse_factor(), 1, yaw_reach_rad},
                  is_cancelled);
}

}  // namespace terrafix
