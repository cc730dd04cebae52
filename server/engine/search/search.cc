#include "engine/search/search.h"

#include <absl/status/status.h>

#include "base/cancellation.h"
#include "base/status_macros.h"
#include "engine/map/layer.h"
#include "engine/search/matcher.h"
#include "engine/search/peaks.h"
#include "engine/search/region.h"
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

// Scores every position and heading of the region at one level, a block of the map at a time, and
// offers the local maxima to `best`.
absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best) {
  const GridFrame level{layer.info().grid.origin_m, layer.info().grid.cell_m * factor};
  const CellBox all =
      level.CellsOver(region.area_m).Intersection(layer.info().cells().Coarsened(factor));
  const std::vector<double> yaws_rad =
      region.Yaws(kYawStepCells * level.cell_m / matcher.radius_m());
  for (const CellBox& positions : BlocksWithData(layer, all, kBlockSide, factor)) {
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
  return absl::OkStatus();
}

// How many places go on from the coarse level, and from the fine one.
struct Quota {
  size_t coarse;
  size_t fine;
};
constexpr Quota kOpenQuota = {24U, 8U};
constexpr Quota kSurroundingsQuota = {4, 2};

// Refinement never lets a place overtake one that scored this many times as much.
constexpr double kOutscored = 2;
// Even so, judgement needs a rival or two to compare with.
constexpr size_t kFewestContenders = 3;

// Peaks within this many cells of their level are one place.
constexpr double kPlaceCells = 3;

absl::StatusOr<std::vector<Peak>> FindPeaks(const Layer& layer, const Matcher& matcher,
                                            const Region& region, Quota quota,
                                            const IsCancelled& is_cancelled) {
  const double cell_m = layer.info().grid.cell_m;
  const int factor = matcher.coarse_factor();
  BestPeaks coarse(quota.coarse, kPlaceCells * factor * cell_m, matcher.radius_m());
  TERRAFIX_RETURN_IF_ERROR(ScoreRegion(layer, matcher, region, factor, is_cancelled, coarse));

  BestPeaks fine(quota.fine, kPlaceCells * cell_m, matcher.radius_m());
  const double reach_m = 1.5 * factor * cell_m;
  for (const Peak& peak : coarse.peaks()) {
    Region around = Region{Eigen::AlignedBox2d(peak.position_m), peak.yaw_rad,
                           std::min(reach_m / matcher.radius_m(), std::numbers::pi)}
                        .Grown(reach_m);
    around.area_m.clamp(region.Grown(cell_m / 2).area_m);
    BestPeaks top(1, 0, 0);
    TERRAFIX_RETURN_IF_ERROR(ScoreRegion(layer, matcher, around, 1, is_cancelled, top));
    for (const Peak& sharpened : top.peaks()) fine.Offer(sharpened);
  }
  return fine.peaks();
}

// Best first.
absl::StatusOr<std::vector<Peak>> FindContenders(const Layer& layer, const Matcher& matcher,
                                                 const Prior& prior, Surroundings surroundings,
                                                 const IsCancelled& is_cancelled) {
  const Region open = RegionOf(prior, layer.info());
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<Peak> peaks,
                            FindPeaks(layer, matcher, open, kOpenQuota, is_cancelled));
  while (peaks.size() > kFewestContenders && peaks.back().score * kOutscored < peaks.front().score)
    peaks.pop_back();
  if (!prior.position || surroundings == Surroundings::kSkip) return peaks;

  const Region around = open.Grown(kSurroundingsCells * layer.info().grid.cell_m);
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> others,
                            FindPeaks(layer, matcher, around, kSurroundingsQuota, is_cancelled));
  for (const Peak& other : others) {
    if (!open.area_m.contains(other.position_m)) peaks.push_back(other);
  }
  std::ranges::stable_sort(peaks, std::greater(), &Peak::score);
  return peaks;
}

bool IsDecisive(const std::vector<Peak>& peaks) {
  return peaks.size() > 1 && peaks[0].score > kOutscored * std::abs(peaks[1].score);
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

absl::StatusOr<std::vector<Candidate>> Search(const Layer& layer, const Scan& scan,
                                              const Prior& prior, Surroundings surroundings,
                                              const IsCancelled& is_cancelled) {
  const Prior::Tilt tilt = prior.tilt.value_or(kOnItsWheels);
  const Pose T_levelled_body(RotationFromAngles(tilt.roll_rad, tilt.pitch_rad, 0));
  const Eigen::Matrix3f level = T_levelled_body.linear().cast<float>();
  Cloud levelled_m = scan.points_m;
  for (Eigen::Vector3f& point_m : levelled_m) point_m = level * point_m;

  std::vector<Candidate> candidates;
  for (const auto& matcher :
       MatchersFor(layer, levelled_m, level * scan.viewpoint_m, tilt.sigma_rad)) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> peaks,
                              FindContenders(layer, *matcher, prior, surroundings, is_cancelled));
    for (const Peak& peak : peaks) {
      TERRAFIX_ASSIGN_OR_RETURN(const Pose T_site_levelled,
                                SeatOnGround(layer, matcher->ground_m(), peak));
      const Pose T_site_body = T_site_levelled * T_levelled_body;
      candidates.push_back({T_site_body, T_site_body});
    }
    if (IsDecisive(peaks)) break;
  }
  return candidates;
}

}  // namespace terrafix
