#include "methods/pairs/decide_pair.h"

#include "engine/estimation/decide.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/map_error.h"
#include "engine/registration/measurement.h"
#include "engine/registration/refine.h"
#include "methods/pairs/pair_evidence.h"

namespace terrafix {
namespace {

// A pair's fix is right within this, as on a survey.
constexpr double kPairToleranceM = 1;

constexpr Wording kPairWording = {
    .mismatch = "the clouds do not match: at the best pose found, ",
    .unexplained = "the target explains only $0% of the source",
    .blocked = "the target's beams pass through $0% of what stands in the source",
    .unsettled = "they settle neither height nor tilt",
    .ambiguous = "$0 poses fit about equally well",
    .overruled = "the clouds disagree with the guess: they fit better $0 m and $1 degrees away",
    .featureless =
        "the clouds fit about equally well along some direction, and no guess settles it",
    .partly_free = "the clouds pin down $0 of 6 directions, and the rest come from the guess",
    .loose = "the clouds pin down the pose only to $0 m and $1 degrees"};

std::optional<Flaw> PairFlawOf(const Place& place) {
  if (place.evidence.explained < kDecision.least_pair_explained) return Flaw::kUnexplained;
  if (place.evidence.blocked > kDecision.most_pair_blocked) return Flaw::kBlocked;
  return std::nullopt;
}

// Weighs the poses of one cloud on another. The target's beams show where nothing stands, so a
// source from somewhere else has a flaw, and only the places that were examined need weighing.
class PairWeighing {
 public:
  PairWeighing(Level& level, const PairFindings& pair, std::vector<Place> places)
      : level_(level),
        error_(ErrorFloorOf(level)),
        balance_(level.alignment().Balance()),
        guess_(pair.guess),
        by_icp_(pair.by_icp),
        places_(std::move(places)) {}

  // The first place is the one by the guess.
  const Place& Best() const {
    const Place& best = *std::ranges::max_element(places_, {}, [&](const Place& place) {
      return std::tuple(Allows(place), !PairFlawOf(place), place.evidence.score);
    });
    // Where many places fit, as on a plain, the one by the guess needs the least carrying back.
    const Place& by_guess = places_.front();
    return guess_ && IsAlternative(by_guess, best) && !RulesOut(best, by_guess) ? by_guess : best;
  }

  Findings Weigh(const Place& best, const std::optional<Measurement>& measurement) const {
    Findings findings{DiagnosticsOf(best, measurement), PairFlawOf(best)};
    findings.diagnostics.lead = LeadInScore(best, places_, radius_m(), level_.voxel_m());
    if (const Place* better = BetterPlaceAgainstGuess(best)) findings.overruling = By(*better);
    if (!measurement) findings.flaw = findings.flaw.value_or(Flaw::kUnsettled);
    if (!measurement || findings.flaw) return findings;

    const Belief by_clouds = ByClouds(best, *measurement);
    findings.solution = SolveWithGuess(by_clouds, measurement->free_count);
    if (!guess_ && measurement->free_count > 0) return findings;
    findings.doubt = DoubtAbout(best, *measurement);
    if (guess_ && findings.doubt.rivals.empty() && !findings.overruling &&
        SquaredDistance(Widened(by_clouds, guess_->covariance), guess_->pose) > kContradiction)
      findings.overruling = By(best);
    return findings;
  }

  bool IcpWentAstray(const Place& best) const {
    const auto is_better = [&](const Place& other) {
      return IsAlternative(other, best) && RulesOut(other, best);
    };
    return by_icp_ &&
           (AreApart(*by_icp_, best.T_site_body) || std::ranges::any_of(places_, is_better));
  }

 private:
  double radius_m() const { return level_.points().radius_m(); }

  bool AreApart(const Pose& a, const Pose& b) const {
    return DisplacementBetween(a, b, radius_m()) > kSamePlaceResolutions * level_.voxel_m();
  }

  // A refined pose is itself uncertain, by about twice the floor.
  bool Allows(const Place& place) const {
    return !guess_ || SquaredDistance(Widened(BeliefFrom(*guess_), 4 * error_), place.T_site_body) <
                          kContradiction;
  }

  bool IsAlternative(const Place& place, const Place& best) const {
    return Allows(place) && !PairFlawOf(place) && AreApart(best.T_site_body, place.T_site_body);
  }

  // The likelihood at `other` over that at `place`, by these marks.
  double OddsOf(const Place& other, const Place& place,
                std::vector<float> Evidence::*marks = &Evidence::support) const {
    const double z_score =
        FitZScore(level_.points().patches(), place.evidence.*marks, other.evidence.*marks);
    return std::exp(-z_score / kDecision.pair_z_score_per_nat);
  }

  bool RulesOut(const Place& place, const Place& other,
                std::vector<float> Evidence::*marks = &Evidence::support) const {
    return OddsOf(other, place, marks) < kDecision.most_fix_chance;
  }

  // A lidar's own pattern gives support too, so only what the beams contradict can overrule.
  const Place* BetterPlaceAgainstGuess(const Place& best) const {
    const Place* better = nullptr;
    for (const Place& other : places_) {
      if (Allows(other) || PairFlawOf(other) || !RulesOut(other, best, &Evidence::clearance))
        continue;
      if (better == nullptr || other.evidence.score > better->evidence.score) better = &other;
    }
    return better;
  }

  Overruling By(const Place& place) const {
    return {{place.T_site_body, place.evidence.score}, guess_.value_or(PoseEstimate{}).pose};
  }

  Doubt DoubtAbout(const Place& best, const Measurement& measurement) const {
    Doubt doubt;
    std::vector<Pose> counted = {best.T_site_body};
    for (const Place& other : places_) {
      const Pose& pose = other.T_site_body;
      const Matrix6d leak = Leak(DisplacementBetween(best.T_site_body, pose, radius_m()));
      const bool is_covered =
          measurement.free_count > 0 &&
          SquaredDistance(Widened(measurement.belief, error_ + leak), pose) <= kContradiction;
      const auto is_apart = [&](const Pose& known) { return AreApart(known, pose); };
      if (!Allows(other) || is_covered || !std::ranges::all_of(counted, is_apart)) continue;
      counted.push_back(pose);
      const double odds = OddsOf(other, best);
      doubt.within_prior += odds;
      doubt.Note({pose, other.evidence.score}, odds);
    }
    if (measurement.free_count > 0) doubt.unchecked = Doubt::OddsOf(kDecision.wrong_prior_chance);
    return doubt;
  }

  Matrix6d Leak(double distance_m) const {
    return (kLeakPerDistance * distance_m * balance_).cwiseAbs2().asDiagonal();
  }

  // What the clouds alone say. ICP's pose is also off by its distance from the best fit.
  Belief ByClouds(const Place& best, const Measurement& measurement) const {
    Belief belief = Widened(measurement.belief, error_);
    if (!by_icp_) return belief;
    const Vector6d offset = ChangeBetween(best.T_site_body, *by_icp_);
    belief.pose = *by_icp_;
    return Widened(belief, offset * offset.transpose());
  }

  // The guess has no part in a fix.
  Solution SolveWithGuess(const Belief& by_clouds, int free_count) const {
    const Matrix6d covariance = CovarianceOf(by_clouds);
    Solution solution{.sigma_m = std::sqrt(covariance.topLeftCorner<3, 3>().trace()),
                      .sigma_rad = std::sqrt(covariance.bottomRightCorner<3, 3>().trace())};
    const double sigmas = kDecision.sigmas_in_tolerance_with_cover;
    solution.is_tight = free_count == 0 && sigmas * solution.sigma_m <= kPairToleranceM &&
                        sigmas * solution.sigma_rad <= kFixToleranceRad;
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

  const Level& level_;
  Matrix6d error_;
  Vector6d balance_;
  const std::optional<PoseEstimate>& guess_;
  const std::optional<Pose>& by_icp_;
  std::vector<Place> places_;
};

}  // namespace

Answer DecidePair(const Cloud& target_m, Level& finest, const PairFindings& pair) {
  const PairExaminer examiner(target_m, finest);
  std::vector<Place> places;
  places.reserve(pair.places.size());
  for (const Pose& pose : pair.places) places.push_back(examiner.Examine(pose));
  const PairWeighing weighing(finest, pair, std::move(places));
  const Place best =
      pair.by_icp ? examiner.Examine(Refine(finest.alignment(), *pair.by_icp)) : weighing.Best();

  Answer answer = Decide(weighing.Weigh(best, MeasurePair(finest, examiner, best)), kPairWording);
  // The API gives it as a share of the points that overlap.
  if (answer.diagnostics && answer.diagnostics->overlap > 0)
    answer.diagnostics->explained /= answer.diagnostics->overlap;
  if (!weighing.IcpWentAstray(best)) return answer;
  return {.reason = Reason::kNoMatch,
          .explanation =
              "ICP did not reach the best fit; give a closer guess, or use the default method",
          .diagnostics = answer.diagnostics};
}

}  // namespace terrafix
