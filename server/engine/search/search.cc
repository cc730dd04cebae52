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

// Peaks within this many cells of their level are one place.
constexpr double kPlaceCells = 3;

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
    rankings_.push_back({*matcher, RegionOf(prior, layer.info())});
    if (prior.position) rankings_.push_back({*matcher, widest_});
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
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Peak> peaks, BestOf(ranking, quota));
    if (is_first) tail_share_ = TailShareOf(peaks, quota);
    TERRAFIX_RETURN_IF_ERROR(AddNew(ranking.matcher, T_levelled_body_, peaks, candidates));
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
  TERRAFIX_RETURN_IF_ERROR(AddNew(matcher, T_levelled_body_, best.peaks(), candidates));
  return candidates;
}

absl::StatusOr<std::vector<Candidate>> Search::CopiesOf(const Pose& T_site_body, int round) {
  std::vector<Candidate> candidates;
  // Only what people build and plant comes in copies.
  if (!layer_.info().has_cover) return candidates;
  if (!copies_ || DisplacementBetween(copies_->T_site_body, T_site_body, matchers_[0]->radius_m()) >
                      layer_.info().grid.cell_m) {
    TERRAFIX_ASSIGN_OR_RETURN(copies_, RankCopiesOf(T_site_body));
  }
  const std::span<const Peak> peaks = copies_->peaks;
  const size_t quota = kQuotas.at(round);
  tail_share_ = std::max(tail_share_, TailShareOf(peaks, quota));
  TERRAFIX_RETURN_IF_ERROR(AddNew(*copies_->matcher, copies_->T_levelled_body,
                                  peaks.first(std::min(quota, peaks.size())), candidates));
  return candidates;
}

absl::StatusOr<Search::Copies> Search::RankCopiesOf(const Pose& T_site_body) const {
  const double cell_m = layer_.info().grid.cell_m;
  const double yaw_rad = YawOf(T_site_body * T_levelled_body_.inverse());
  const Pose T_site_levelled =
      MakePose(T_site_body.translation(), RotationFromAngles(0, 0, yaw_rad));
  Copies copies{T_site_body, T_site_levelled.inverse() * T_site_body};
  Cloud levelled_m = WithinSurveyRange(Turned(points_m_, copies.T_levelled_body), cell_m);
  TERRAFIX_ASSIGN_OR_RETURN(const ScanGround ground,
                            GroundFromMap(layer_, T_site_levelled, levelled_m));
  copies.matcher = MakeOccupancyMatcher(layer_, levelled_m, ground);

  std::vector<double> yaws_rad = {yaw_rad};
  const double reversed_rad = yaw_rad + std::numbers::pi;
  if (std::abs(WrapAngle(reversed_rad - widest_.yaw_rad)) <= widest_.yaw_reach_rad)
    yaws_rad.push_back(reversed_rad);
  BestPeaks best(kQuotas.back(), kPlaceCells * cell_m, copies.matcher->radius_m());
  TERRAFIX_RETURN_IF_ERROR(
      ScoreArea(layer_, *copies.matcher, widest_.area_m, yaws_rad, 1, is_cancelled_, best));
  copies.peaks = best.peaks();
  return copies;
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
