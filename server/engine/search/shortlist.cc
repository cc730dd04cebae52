#include "engine/search/shortlist.h"

#include <algorithm>
#include <numbers>

#include "base/status_macros.h"
#include "engine/search/correlation_kernel.h"

namespace terrafix {
namespace {

// Up to this many cells of the map, a sweep takes less time than examining its places does.
constexpr double kSmallAreaCells = 512 * 512;
// A follow-up tries this far from the quick level's heading, in that level's steps: three headings.
constexpr double kFollowUpYawSteps = 0.7;
// It scores two of the kernel's blocks at each, and takes about twice as long over a block.
constexpr int kPosesPerFollowUpYaw = 4 * kSumBlock.width * kSumBlock.height;
// Follow-ups give way to a whole sweep before they take this share of its time. A longer list would
// slow down every quick sweep for the sake of a few.
constexpr double kMostShareOfSweep = 0.25;
// Bounds the memory on a map of hundreds of square kilometres.
constexpr double kMostFollowUps = 1 << 19;
// A twin's own cells cut its walls and crowns in other places. Of 3,600 scores of shifted and
// turned copies of a town, a wood and a campus, none was under 0.8 of the original's at its worst.
constexpr double kMostLossOfTwin = 0.25;

}  // namespace

Shortlist::Shortlist(const Layer& layer, const Matcher& matcher, const Region& region,
                     const Options& options, const IsCancelled& is_cancelled)
    : layer_(layer),
      matcher_(matcher),
      region_(region),
      options_(options),
      is_cancelled_(is_cancelled),
      best_(NoPeaks()) {}

absl::Status Shortlist::Begin() {
  if (is_complete_ || quick_) return absl::OkStatus();
  if (options_.quick_factor == options_.factor) return Complete();
  const double positions = CountPositions(layer_, region_.area_m, options_.factor);
  const double poses = positions * static_cast<double>(YawsAt(options_.factor).size());
  const double follow_ups_per_sweep =
      poses / kPosesPerFollowUpYaw / (region_.yaw_reach_rad > 0 ? 3 : 1);
  const auto most =
      static_cast<size_t>(std::min(kMostShareOfSweep * follow_ups_per_sweep, kMostFollowUps));
  if (positions * Square(options_.factor) <= kSmallAreaCells || most <= options_.least_follow_ups)
    return Complete();

  TERRAFIX_ASSIGN_OR_RETURN(
      quick_, HighestPeaks(layer_, matcher_, region_.area_m, YawsAt(options_.quick_factor),
                           options_.quick_factor, most, is_cancelled_));
  return FollowUpFirst(std::max(options_.least_follow_ups,
                                static_cast<size_t>(options_.first_share * follow_ups_per_sweep)));
}

absl::Status Shortlist::IncludeTwinsOf(const Peak& pose) {
  TERRAFIX_RETURN_IF_ERROR(Begin());
  if (is_complete_) return absl::OkStatus();
  const double yaw_error_rad =
      std::min(YawStepAt(layer_, matcher_, options_.quick_factor) / 2, region_.yaw_reach_rad);
  TERRAFIX_ASSIGN_OR_RETURN(
      const double least,
      LeastScoreOfTwins(layer_, matcher_, pose, options_.quick_factor, yaw_error_rad));
  const auto first_below =
      std::ranges::partition_point(*quick_, [&](const Peak& peak) { return peak.score >= least; });
  // A list that ends above the bound has left out what might be twins.
  if (first_below == quick_->end()) return Complete();
  return FollowUpFirst(first_below - quick_->begin());
}

absl::Status Shortlist::Complete() {
  if (is_complete_) return absl::OkStatus();
  best_ = NoPeaks();
  quick_.reset();
  TERRAFIX_RETURN_IF_ERROR(ScoreArea(layer_, matcher_, region_.area_m, YawsAt(options_.factor),
                                     options_.factor, is_cancelled_, best_));
  is_complete_ = true;
  return absl::OkStatus();
}

std::vector<double> Shortlist::YawsAt(int factor) const {
  std::vector<double> yaws_rad = region_.Yaws(YawStepAt(layer_, matcher_, factor));
  const size_t ahead = yaws_rad.size();
  for (size_t i = 0; options_.also_reversed && i < ahead; ++i)
    yaws_rad.push_back(yaws_rad[i] + std::numbers::pi);
  return yaws_rad;
}

BestPeaks Shortlist::NoPeaks() const {
  return {options_.capacity, kPlaceCells * options_.factor * layer_.info().grid.cell_m,
          matcher_.radius_m()};
}

absl::Status Shortlist::FollowUpFirst(size_t count) {
  count = std::min(count, quick_->size());
  if (count <= followed_) return absl::OkStatus();
  const double yaw_reach_rad =
      region_.yaw_reach_rad > 0
          ? kFollowUpYawSteps * YawStepAt(layer_, matcher_, options_.quick_factor)
          : 0;
  TERRAFIX_ASSIGN_OR_RETURN(
      const std::vector<Peak> peaks,
      Rescored(layer_, matcher_, region_.area_m, std::span(*quick_).first(count).subspan(followed_),
               {options_.quick_factor, options_.factor, yaw_reach_rad}, is_cancelled_));
  for (const Peak& peak : peaks) best_.Offer(peak);
  followed_ = count;
  return absl::OkStatus();
}

absl::StatusOr<double> LeastScoreOfTwins(const Layer& layer, const Matcher& matcher,
                                         const Peak& pose, int factor, double yaw_error_rad) {
  const Eigen::Vector2i cell = LevelOf(layer.info(), factor).CellAt(pose.position_m);
  const CellBox around = CellBox{cell.x(), cell.y(), 1, 1}.Grown(1);
  // The pose's own peak, had the sweep's positions been laid out in each of four other ways.
  double least = std::numeric_limits<double>::infinity();
  for (const float x_cells : {-0.25F, 0.25F}) {
    for (const float y_cells : {-0.25F, 0.25F}) {
      TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score,
                                matcher.OpenShifted(around, factor, {x_cells, y_cells}));
      float peak = std::numeric_limits<float>::lowest();
      for (const double yaw_rad : {pose.yaw_rad - yaw_error_rad, pose.yaw_rad + yaw_error_rad}) {
        const Grid<float> scores = score(around, yaw_rad);
        ForEachCell(around, [&](int x, int y) { peak = std::max(peak, scores(x, y)); });
      }
      least = std::min<double>(least, peak);
    }
  }
  return least - kMostLossOfTwin * std::abs(least);
}

}  // namespace terrafix
