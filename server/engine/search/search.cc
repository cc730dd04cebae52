#include "engine/search/search.h"

#include <absl/status/status.h>

#include <map>

#include "base/status_macros.h"
#include "engine/search/scan_ground.h"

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

// Scores every position and heading of the region at one level, a block of the map at a time.
absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  const GridFrame level = LevelOf(layer.info(), factor);
  const std::vector<double> yaws_rad =
      region.Yaws(kYawStepCells * level.cell_m / matcher.radius_m());
  for (const CellBox& positions :
       BlocksWithData(layer, PositionsIn(region, layer.info(), factor), kBlockSide, factor)) {
    TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score, matcher.Open(positions, factor));
    for (const double yaw_rad : yaws_rad) {
      if (is_cancelled()) return absl::CancelledError("the search was stopped");
      OfferPeaks(score, positions, yaw_rad, level, best);
    }
  }
  return absl::OkStatus();
}

// How many places a ranking has given by each round: one of the first matcher, and any other.
constexpr std::array<size_t, Search::kRounds> kQuotas = {8, 24, 72};
constexpr std::array<size_t, Search::kRounds> kSecondQuotas = {0, 6, 6};
constexpr size_t kNeighbours = 8;
// The coarse level ranks places less well, so this many go on for each that is wanted.
constexpr size_t kCoarsePerFine = 2;

// Peaks within this many cells of their level are one place.
constexpr double kPlaceCells = 3;

// A place that scores this share of the best one's may well beat it once both are refined.
constexpr double kNearTie = 0.7;

// For each peak of the coarse level, the best pose near it at the map's own cell. Peaks that lie
// together share one reading of the map.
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

// Every layer offers the shape of the ground, and some offer what stands on it too.
std::vector<std::unique_ptr<Matcher>> MatchersFor(const Layer& layer, Cloud levelled_m,
                                                  const Eigen::Vector3f& viewpoint_m,
                                                  double tilt_sigma_rad) {
  const double cell_m = layer.info().grid.cell_m;
  std::vector<std::unique_ptr<Matcher>> matchers;
  if (!layer.info().has_cover) {
    matchers.push_back(MakeReliefMatcher(
        layer, WithoutFloatingPoints(levelled_m, viewpoint_m, cell_m), tilt_sigma_rad));
    return matchers;
  }
  std::erase_if(levelled_m, [&](const Eigen::Vector3f& point_m) {
    return point_m.head<2>().norm() > kSurveySearchRangeCells * cell_m;
  });
  const ScanGround ground = FindScanGround(levelled_m, cell_m);
  matchers.push_back(MakeOccupancyMatcher(layer, levelled_m, ground));
  matchers.push_back(MakeReliefMatcher(layer, ground.points_m, tilt_sigma_rad));
  return matchers;
}

}  // namespace

Search::Search(const Layer& layer, const Scan& scan, const Prior& prior,
               const IsCancelled& is_cancelled)
    : layer_(layer), is_cancelled_(is_cancelled) {
  const Prior::Tilt tilt = prior.tilt.value_or(kOnItsWheels);
  T_levelled_body_ = Pose(RotationFromAngles(tilt.roll_rad, tilt.pitch_rad, 0));
  const Eigen::Matrix3f level = T_levelled_body_.linear().cast<float>();
  Cloud levelled_m = scan.points_m;
  for (Eigen::Vector3f& point_m : levelled_m) point_m = level * point_m;
  matchers_ = MatchersFor(layer, std::move(levelled_m), level * scan.viewpoint_m, tilt.sigma_rad);
  for (const auto& matcher : matchers_) {
    rankings_.push_back({*matcher, RegionOf(prior, layer.info())});
    if (prior.position) rankings_.push_back({*matcher, SurroundingsOf(prior, layer.info())});
  }
}

absl::StatusOr<std::vector<Candidate>> Search::Round(int round) {
  std::vector<Candidate> candidates;
  for (Ranking& ranking : rankings_) {
    const bool is_first = &ranking.matcher == matchers_[0].get();
    const size_t quota = (is_first ? kQuotas : kSecondQuotas).at(round);
    if (quota == 0) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> peaks, BestOf(ranking, quota));
    if (is_first)
      has_near_ties_ = peaks.size() == quota && peaks.back().score > kNearTie * peaks[0].score;
    TERRAFIX_RETURN_IF_ERROR(AddNew(ranking.matcher, peaks, candidates));
  }
  return candidates;
}

absl::StatusOr<std::vector<Candidate>> Search::Around(const Pose& T_site_body, double reach_m) {
  const Matcher& matcher = *matchers_[0];
  const Region region =
      Region{Eigen::AlignedBox2d(Eigen::Vector2d(T_site_body.translation().head<2>())),
             YawOf(T_site_body * T_levelled_body_.inverse())}
          .Grown(reach_m);
  BestPeaks best(kNeighbours + 1, kPlaceCells * layer_.info().grid.cell_m, matcher.radius_m());
  TERRAFIX_RETURN_IF_ERROR(ScoreRegion(layer_, matcher, region, 1, is_cancelled_, best));
  std::vector<Candidate> candidates;
  TERRAFIX_RETURN_IF_ERROR(AddNew(matcher, best.peaks(), candidates));
  return candidates;
}

absl::StatusOr<std::vector<Peak>> Search::BestOf(Ranking& ranking, size_t count) const {
  const Matcher& matcher = ranking.matcher;
  const double place_m = kPlaceCells * layer_.info().grid.cell_m;
  if (!ranking.coarse) {
    BestPeaks coarse(kCoarsePerFine * kQuotas.back(), matcher.coarse_factor() * place_m,
                     matcher.radius_m());
    TERRAFIX_RETURN_IF_ERROR(ScoreRegion(layer_, matcher, ranking.region, matcher.coarse_factor(),
                                         is_cancelled_, coarse));
    ranking.coarse = coarse.peaks();
  }
  const size_t wanted = std::min(kCoarsePerFine * count, ranking.coarse->size());
  const auto next = std::span(*ranking.coarse).first(wanted).subspan(ranking.taken);
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> sharpened,
                            Sharpened(layer_, matcher, ranking.region, next, is_cancelled_));
  ranking.sharpened.insert(ranking.sharpened.end(), sharpened.begin(), sharpened.end());
  ranking.taken = wanted;
  BestPeaks fine(count, place_m, matcher.radius_m());
  for (const Peak& peak : ranking.sharpened) fine.Offer(peak);
  return fine.peaks();
}

absl::Status Search::AddNew(const Matcher& matcher, std::span<const Peak> peaks,
                            std::vector<Candidate>& candidates) {
  for (const Peak& peak : peaks) {
    const auto is_same = [&](const Peak& given) {
      return DisplacementBetween(peak, given, matcher.radius_m()) < layer_.info().grid.cell_m;
    };
    if (std::ranges::any_of(given_, is_same)) continue;
    given_.push_back(peak);
    TERRAFIX_ASSIGN_OR_RETURN(const Pose T_site_levelled,
                              SeatOnGround(layer_, matcher.ground_m(), peak));
    const Pose T_site_body = T_site_levelled * T_levelled_body_;
    candidates.push_back({T_site_body, T_site_body});
  }
  return absl::OkStatus();
}

}  // namespace terrafix
