#include "methods/pairs/pair_reference.h"

#include "engine/registration/measurement.h"
#include "engine/registration/refine.h"
#include "methods/pairs/pair_evidence.h"

namespace terrafix {
namespace {

// See PairExaminer. Cars and people move between two scans, so a few points are always blocked.
constexpr double kLeastPairExplained = 0.25;
constexpr double kMostPairBlocked = 0.06;
// By how much the best place must beat each rival: see FitZScore.
constexpr double kLeastPairZScore = 4;
// A fix is right within 1 m and 5 degrees, and each is at least 2.5 of its sigmas.
constexpr double kWidestFixSigmaM = 0.4;
constexpr double kWidestFixSigmaRad = Radians(2);

constexpr Wording kPairWording = {
    .unexplained = "the target explains only $0% of the source",
    .blocked = "the target's beams pass through $0% of what stands in the source",
    .unsettled = "they settle neither height nor tilt",
    .ambiguous = "$0 poses fit about equally well",
    .overruled = "the clouds disagree with the guess: they fit better $0 m and $1 degrees away",
    .featureless =
        "the clouds fit about equally well along some direction, and no guess settles it",
    .partly_free = "the clouds pin down $0 of 6 directions, and the rest come from the guess",
    .loose = "the clouds pin down the pose only to $0 m and $1 degrees"};

class PairReference final : public Reference {
 public:
  PairReference(Level& level, const PairFindings& pair)
      : Reference(level.points(), level.voxel_m(), ErrorFloorOf(level)),
        balance_(level.alignment().Balance()),
        guess_(pair.guess),
        by_icp_(pair.by_icp) {}

  Belief PriorNear(const Pose& near) const override {
    return guess_ ? BeliefFrom(*guess_) : Belief{near};
  }

  Matrix6d LeakBetween(const Pose& a, const Pose& b) const override {
    return Leak(DisplacementBetween(a, b, points().radius_m()));
  }

  Standards StandardsFor(const Evidence& /*best*/) const override {
    return {.least_explained = kLeastPairExplained,
            .most_blocked = kMostPairBlocked,
            .least_rival_z_score = kLeastPairZScore,
            .if_free = guess_ ? Standards::IfFree::kWeighRivals : Standards::IfFree::kFeatureless,
            .mismatch = "the clouds do not match: at the best pose found, ",
            .wording = kPairWording};
  }

  // The guess has no part in a fix.
  Solution Solve(const Findings& findings) const override {
    if (!findings.measurement) return {};
    const Belief by_clouds = ByClouds(findings.best, *findings.measurement);
    const Matrix6d covariance = CovarianceOf(by_clouds);
    Solution solution{
        .defies_prior = guess_ && SquaredDistance(Widened(by_clouds, guess_->covariance),
                                                  guess_->pose) > kContradiction,
        .sigma_m = std::sqrt(covariance.topLeftCorner<3, 3>().trace()),
        .sigma_rad = std::sqrt(covariance.bottomRightCorner<3, 3>().trace())};
    solution.is_tight = findings.measurement->free_count == 0 &&
                        solution.sigma_m <= kWidestFixSigmaM &&
                        solution.sigma_rad <= kWidestFixSigmaRad;
    if (solution.is_tight) {
      solution.estimate = {by_clouds.pose, covariance};
    } else if (guess_) {
      const Belief fused = Fused(by_clouds, BeliefFrom(*guess_));
      const Matrix6d left = CovarianceOf(fused);
      const double moved_m = (fused.pose.translation() - by_clouds.pose.translation()).norm();
      solution.estimate = {fused.pose,
                           left + Leak(std::hypot(moved_m, LargestHorizontalSigma(left)))};
    }
    return solution;
  }

  // The first place is the one by the guess.
  const Place& BestOf(const std::vector<Place>& places) const {
    const Place& best = *std::ranges::max_element(places, {}, [&](const Place& place) {
      return std::tuple(Allows(place.T_site_body), !IsFlawed(place), place.evidence.score);
    });
    // Where many places fit, as on a plain, the one by the guess needs the least carrying back.
    const Place& by_guess = places.front();
    return guess_ && IsAlternative(by_guess, best) && ZScore(best, by_guess) < kLeastPairZScore
               ? by_guess
               : best;
  }

  bool IcpWentAstray(const Findings& findings) const {
    const auto is_better = [&](const Place& other) {
      return IsAlternative(other, findings.best) && ZScore(other, findings.best) > kLeastPairZScore;
    };
    return by_icp_ && (AreApart(*by_icp_, findings.best.T_site_body) ||
                       std::ranges::any_of(findings.others, is_better));
  }

 private:
  bool IsFlawed(const Place& place) const {
    return StandardsFor(place.evidence).FlawOf(place.evidence).has_value();
  }

  bool IsAlternative(const Place& place, const Place& best) const {
    return Allows(place.T_site_body) && !IsFlawed(place) &&
           AreApart(best.T_site_body, place.T_site_body);
  }

  double ZScore(const Place& place, const Place& other) const {
    return FitZScore(points(), place.evidence.support, other.evidence.support);
  }

  Matrix6d Leak(double distance_m) const {
    return (kLeakPerDistance * distance_m * balance_).cwiseAbs2().asDiagonal();
  }

  // What the clouds alone say. ICP's pose is also off by its distance from the best fit.
  Belief ByClouds(const Place& best, const Measurement& measurement) const {
    Belief belief = Widened(measurement.belief, error());
    if (!by_icp_) return belief;
    const Vector6d offset = ChangeBetween(best.T_site_body, *by_icp_);
    belief.pose = *by_icp_;
    return Widened(belief, offset * offset.transpose());
  }

  Vector6d balance_;
  const std::optional<PoseEstimate>& guess_;
  const std::optional<Pose>& by_icp_;
};

}  // namespace

Answer JudgePair(const Cloud& target_m, Level& finest, const PairFindings& pair) {
  const PairReference reference(finest, pair);
  const PairExaminer examiner(target_m, finest);
  Findings findings;
  for (const Pose& pose : pair.places) findings.others.push_back(examiner.Examine(pose));
  findings.best = pair.by_icp ? examiner.Examine(Refine(finest.alignment(), *pair.by_icp))
                              : reference.BestOf(findings.others);
  findings.measurement = MeasurePair(finest, examiner, findings.best);
  std::ranges::stable_sort(findings.others, std::greater(),
                           [](const Place& place) { return place.evidence.score; });

  Answer answer = Judge(reference, findings);
  // The API gives it as a share of the points that overlap.
  if (answer.diagnostics->overlap > 0) answer.diagnostics->explained /= answer.diagnostics->overlap;
  if (!reference.IcpWentAstray(findings)) return answer;
  return {.reason = Reason::kNoMatch,
          .explanation =
              "ICP did not reach the best fit; give a closer guess, or use the default method",
          .diagnostics = answer.diagnostics};
}

}  // namespace terrafix
