#include "engine/search/search.h"

#include <absl/status/status.h>

#include "base/status_macros.h"
#include "engine/search/scan_ground.h"
#include "engine/search/scoring.h"

namespace terrafix {
namespace {

// How many places a ranking has given by each round: one of the first matcher, and any other.
constexpr std::array<size_t, Search::kRounds> kQuotas = {8, 24, 72};
constexpr std::array<size_t, Search::kRounds> kSecondQuotas = {0, 6, 6};
constexpr size_t kNeighbours = 8;
// The coarse level ranks places less well, so this many go on for each that is wanted.
constexpr size_t kCoarsePerFine = 2;
// On a large survey, at least this many peaks of the quick level go on, and more as more wrong
// places compete: 2,000 on 4 square kilometres, where 48 true places all ranked within the first
// 600.
constexpr size_t kLeastFollowUps = 1000;
constexpr double kFirstShareOfSweep = 0.025;
// A copy costs more to follow up, at the map's own cell, and its quick level ranks far better.
constexpr size_t kCopiesToFollowUp = 4 * kQuotas[0];

Cloud Turned(Cloud points_m, const Pose& turn) {
  const Eigen::Matrix3f rotation = turn.linear().cast<float>();
  for (Eigen::Vector3f& point_m : points_m) point_m = rotation * point_m;
  return points_m;
}

Cloud WithinSurveyRange(Cloud levelled_m, double cell_m) {
  std::erase_if(levelled_m, [&](const Eigen::Vector3f& point_m) {
    return point_m.head<2>().norm() > kSurveySearchRangeCells * cell_m;
  });
  return levelled_m;
}

double TailShareOf(std::span<const Peak> peaks, size_t quota) {
  return peaks.size() >= quota && peaks[0].score > 0 ? peaks[quota - 1].score / peaks[0].score : 0;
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
  levelled_m = WithinSurveyRange(std::move(levelled_m), cell_m);
  const ScanGround ground = FindScanGround(levelled_m, cell_m);
  matchers.push_back(MakeOccupancyMatcher(layer, levelled_m, ground));
  matchers.push_back(MakeReliefMatcher(layer, ground.points_m, tilt_sigma_rad));
  return matchers;
}

}  // namespace

Search::Search(const Layer& layer, const Scan& scan, const Prior& prior,
               const IsCancelled& is_cancelled)
    : layer_(layer),
      points_m_(scan.points_m),
      is_cancelled_(is_cancelled),
      widest_(SurroundingsOf(prior, layer.info())) {
  if (prior.position && prior.height && prior.yaw)
    T_site_expected_ = BeliefFrom(prior, Pose::Identity()).pose;
  const Prior::Tilt tilt = prior.tilt.value_or(kOnItsWheels);
  T_levelled_body_ = Pose(RotationFromAngles(tilt.roll_rad, tilt.pitch_rad, 0));
  matchers_ =
      MatchersFor(layer, Turned(points_m_, T_levelled_body_),
                  T_levelled_body_.linear().cast<float>() * scan.viewpoint_m, tilt.sigma_rad);
  for (const auto& matcher : matchers_) {
    const Shortlist::Options options{.capacity = kCoarsePerFine * kQuotas.back(),
                                     .factor = matcher->coarse_factor(),
                                     .quick_factor = matcher->coarsest_factor(),
                                     .least_follow_ups = kLeastFollowUps,
                                     .first_share = kFirstShareOfSweep};
    const auto rank_in = [&](const Region& region) {
      rankings_.push_back({*matcher, region, {layer, *matcher, region, options, is_cancelled}});
    };
    rank_in(RegionOf(prior, layer.info()));
    if (prior.position) rank_in(widest_);
  }
}

absl::StatusOr<std::vector<Candidate>> Search::Round(int round) {
  std::vector<Candidate> candidates;
  // On ground with little to correlate, no peak need lie near the prior's own pose.
  if (round == 0 && T_site_expected_ &&
      layer_.info().bounds_m.exteriorDistance(T_site_expected_->translation()) <
          layer_.info().advice.max_range_m)
    candidates.push_back({*T_site_expected_, *T_site_expected_});
  for (Ranking& ranking : rankings_) {
    const bool is_first = &ranking.matcher == matchers_[0].get();
    const size_t quota = (is_first ? kQuotas : kSecondQuotas).at(round);
    if (quota == 0) continue;
    TERRAFIX_RETURN_IF_ERROR(round == 0 ? ranking.coarse.Begin() : ranking.coarse.Complete());
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> peaks, BestOf(ranking, quota));
    if (is_first) tail_share_ = TailShareOf(peaks, quota);
    TERRAFIX_RETURN_IF_ERROR(AddNew(ranking.matcher, T_levelled_body_, peaks, candidates));
  }
  return candidates;
}

absl::StatusOr<std::vector<Candidate>> Search::Around(const Pose& T_site_body, double reach_m) {
  const Matcher& matcher = *matchers_[0];
  const Peak pose = PeakAt(T_site_body);
  const Region region = Region{Eigen::AlignedBox2d(pose.position_m), pose.yaw_rad}.Grown(reach_m);
  BestPeaks best(kNeighbours + 1, kPlaceCells * layer_.info().grid.cell_m, matcher.radius_m());
  TERRAFIX_RETURN_IF_ERROR(ScoreRegion(layer_, matcher, region, 1, is_cancelled_, best));
  std::vector<Candidate> candidates;
  TERRAFIX_RETURN_IF_ERROR(AddNew(matcher, T_levelled_body_, best.peaks(), candidates));
  // Seating takes the scan's ground for the map's. Where earth has been moved, it gives a tilt from
  // which refinement cannot recover, so the prior's tilt is tried too.
  const Pose with_prior_tilt =
      MakePose(T_site_body.translation(), RotationFromAngles(0, 0, pose.yaw_rad)) *
      T_levelled_body_;
  if (DisplacementBetween(T_site_body, with_prior_tilt, matcher.radius_m()) >
      layer_.info().grid.cell_m)
    candidates.push_back({with_prior_tilt, with_prior_tilt});
  return candidates;
}

absl::StatusOr<std::vector<Candidate>> Search::CopiesOf(const Pose& T_site_body, int round) {
  std::vector<Candidate> candidates;
  // Only what people build and plant comes in copies.
  if (!layer_.info().has_cover) return candidates;
  const Matcher& matcher = *matchers_[0];
  const size_t quota = kQuotas.at(round);
  for (Ranking& ranking : rankings_) {
    if (&ranking.matcher != &matcher || !ranking.coarse.took_short_cut()) continue;
    TERRAFIX_RETURN_IF_ERROR(ranking.coarse.IncludeTwinsOf(PeakAt(T_site_body)));
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> peaks, BestOf(ranking, quota));
    tail_share_ = std::max(tail_share_, TailShareOf(peaks, quota));
    TERRAFIX_RETURN_IF_ERROR(AddNew(matcher, T_levelled_body_, peaks, candidates));
  }

  if (!copies_ || DisplacementBetween(copies_->T_site_body, T_site_body, matcher.radius_m()) >
                      layer_.info().grid.cell_m)
    TERRAFIX_RETURN_IF_ERROR(PrepareCopiesOf(T_site_body));
  Shortlist& list = copies_->list;
  TERRAFIX_RETURN_IF_ERROR(round == 0 ? list.IncludeTwinsOf(PeakAt(copies_->T_site_body))
                                      : list.Complete());
  const std::span<const Peak> peaks = list.peaks();
  tail_share_ = std::max(tail_share_, TailShareOf(peaks, quota));
  TERRAFIX_RETURN_IF_ERROR(AddNew(*copies_->matcher, copies_->T_levelled_body,
                                  peaks.first(std::min(quota, peaks.size())), candidates));
  return candidates;
}

Peak Search::PeakAt(const Pose& T_site_body) const {
  return {T_site_body.translation().head<2>(), YawOf(T_site_body * T_levelled_body_.inverse())};
}

absl::Status Search::PrepareCopiesOf(const Pose& T_site_body) {
  const double yaw_rad = PeakAt(T_site_body).yaw_rad;
  const Pose T_site_levelled =
      MakePose(T_site_body.translation(), RotationFromAngles(0, 0, yaw_rad));
  const Pose T_levelled_body = T_site_levelled.inverse() * T_site_body;
  Cloud levelled_m =
      WithinSurveyRange(Turned(points_m_, T_levelled_body), layer_.info().grid.cell_m);
  TERRAFIX_ASSIGN_OR_RETURN(const ScanGround ground,
                            GroundFromMap(layer_, T_site_levelled, levelled_m));
  std::unique_ptr<Matcher> matcher = MakeOccupancyMatcher(layer_, levelled_m, ground);
  const double to_reversed_rad = WrapAngle(yaw_rad + std::numbers::pi - widest_.yaw_rad);
  Shortlist list(layer_, *matcher, {widest_.area_m, yaw_rad},
                 {.capacity = kQuotas.back(),
                  .quick_factor = matcher->coarse_factor(),
                  .least_follow_ups = kCopiesToFollowUp,
                  .also_reversed = std::abs(to_reversed_rad) <= widest_.yaw_reach_rad},
                 is_cancelled_);
  copies_.emplace(Copies{T_site_body, T_levelled_body, std::move(matcher), std::move(list)});
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Peak>> Search::BestOf(Ranking& ranking, size_t count) const {
  const std::span<const Peak> coarse = ranking.coarse.peaks();
  std::vector<Peak> next;
  for (const Peak& peak : coarse.first(std::min(kCoarsePerFine * count, coarse.size()))) {
    if (std::ranges::find(ranking.taken, peak) == ranking.taken.end()) next.push_back(peak);
  }
  TERRAFIX_ASSIGN_OR_RETURN(
      const std::vector<Peak> sharpened,
      Sharpened(layer_, ranking.matcher, ranking.region, next, is_cancelled_));
  ranking.taken.insert(ranking.taken.end(), next.begin(), next.end());
  ranking.sharpened.insert(ranking.sharpened.end(), sharpened.begin(), sharpened.end());
  BestPeaks fine(count, kPlaceCells * layer_.info().grid.cell_m, ranking.matcher.radius_m());
  for (const Peak& peak : ranking.sharpened) fine.Offer(peak);
  return fine.peaks();
}

absl::Status Search::AddNew(const Matcher& matcher, const Pose& T_levelled_body,
                            std::span<const Peak> peaks, std::vector<Candidate>& candidates) {
  for (const Peak& peak : peaks) {
    const auto is_same = [&](const Peak& given) {
      return DisplacementBetween(peak, given, matcher.radius_m()) < layer_.info().grid.cell_m;
    };
    if (std::ranges::any_of(given_, is_same)) continue;
    given_.push_back(peak);
    TERRAFIX_ASSIGN_OR_RETURN(const Pose T_site_levelled,
                              SeatOnGround(layer_, matcher.ground_m(), peak));
    const Pose T_site_body = T_site_levelled * T_levelled_body;
    candidates.push_back({T_site_body, T_site_body});
  }
  return absl::OkStatus();
}

}  // namespace terrafix
