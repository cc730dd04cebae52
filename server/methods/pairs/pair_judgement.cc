#include "methods/pairs/pair_judgement.h"

#include <absl/strings/str_format.h>

#include "engine/registration/comparison.h"
#include "engine/registration/refine.h"
#include "methods/pairs/pair_measurement.h"

namespace terrafix {
namespace {

// See PairEvidence. Cars and people move between two scans, so a few points are always blocked.
constexpr double kLeastPairExplained = 0.25;
constexpr double kMostPairBlocked = 0.06;
// By how much the best place must beat each rival: see Superiority.
constexpr double kLeastPairLead = 4;
constexpr double kSamePlaceVoxels = 2;

// A fix is right within 1 m and 5 degrees, and each is at least 2.5 of its sigmas.
constexpr double kWidestFixSigmaM = 0.4;
constexpr double kWidestFixSigmaRad = Radians(2);
// A free direction is known to about two degrees, so moving along it also moves the pose across.
constexpr double kPairLeak = 0.035;

class PairJudgement {
 public:
  PairJudgement(const Cloud& target_m, Level& level, const PairFindings& findings)
      : level_(level), findings_(findings), examiner_(target_m, level) {
    for (const Pose& pose : findings.places) places_.push_back(examiner_.Examine(pose));
    best_ = findings.by_icp ? examiner_.Examine(Refine(level.alignment(), *findings.by_icp))
                            : BestAllowed();
    measurement_ = MeasurePair(level, examiner_, best_);
    std::ranges::stable_sort(places_, std::greater(), &PairEvidence::score);
  }

  Answer Decide() const {
    if (findings_.by_icp && IcpWentAstray()) {
      return NoFix(
          Reason::kNoMatch,
          "ICP did not reach the best fit; give a closer guess, or use the default method");
    }
    if (const PairEvidence* better = BetterAgainstGuess()) return Overruled(*better);
    if (const auto flaw = FlawOf(best_)) return Mismatch(*flaw);
    if (!measurement_) return Mismatch("they settle neither height nor tilt");
    if (measurement_->free_count > 0 && !findings_.guess) return Featureless();
    if (std::vector<Rival> rivals = PlacesThatFit(); rivals.size() > 1) {
      Answer answer = NoFix(Reason::kAmbiguous,
                            absl::StrFormat("%d poses fit about equally well", rivals.size()));
      answer.rivals = std::move(rivals);
      return answer;
    }
    return Estimate();
  }

  Diagnostics Diagnose() const {
    const auto rival = std::ranges::find_if(
        places_, [&](const PairEvidence& other) { return AreApart(best_.pose, other.pose); });
    return {.points_used = static_cast<int>(level_.points().size()),
            .overlap = best_.overlap,
            .explained = best_.overlap > 0 ? best_.explained / best_.overlap : 0,
            .residual_m = best_.residual_m,
            .blocked = best_.blocked,
            .score = best_.score,
            .lead = rival != places_.end() && rival->score > 0 ? best_.score / rival->score : 0,
            .constrained_directions = measurement_ ? 6 - measurement_->free_count : 0};
  }

 private:
  bool AreApart(const Pose& a, const Pose& b) const {
    return level_.VoxelsBetween(a, b) > kSamePlaceVoxels;
  }

  double Lead(const PairEvidence& place, const PairEvidence& other) const {
    return Superiority(level_.points(), place.support, other.support);
  }

  bool Allows(const Pose& pose) const {
    if (!findings_.guess) return true;
    // A refined pose is itself uncertain, by about twice the floor.
    return SquaredDistance(Widened(BeliefFrom(*findings_.guess), 4 * ErrorFloorOf(level_)), pose) <
           kContradiction;
  }

  std::optional<std::string> FlawOf(const PairEvidence& place) const {
    if (place.explained < kLeastPairExplained) {
      return absl::StrFormat("the target explains only %.0f%% of the source",
                             100 * place.explained);
    }
    if (place.blocked > kMostPairBlocked) {
      return absl::StrFormat("the target's beams pass through %.0f%% of what stands in the source",
                             100 * place.blocked);
    }
    return std::nullopt;
  }

  PairEvidence BestAllowed() const {
    const auto rank = [&](const PairEvidence& place) {
      return std::tuple(Allows(place.pose), !FlawOf(place), place.score);
    };
    const PairEvidence& best = *std::ranges::max_element(places_, {}, rank);
    // Where many places fit, as on a plain, the one by the guess needs the least carrying back.
    const PairEvidence& by_guess = places_.front();
    const bool is_as_good = findings_.guess && Allows(by_guess.pose) && !FlawOf(by_guess) &&
                            AreApart(best.pose, by_guess.pose) &&
                            Lead(best, by_guess) < kLeastPairLead;
    return is_as_good ? by_guess : best;
  }

  bool IcpWentAstray() const {
    const auto is_better = [&](const PairEvidence& other) {
      return Allows(other.pose) && !FlawOf(other) && AreApart(best_.pose, other.pose) &&
             Lead(other, best_) > kLeastPairLead;
    };
    return AreApart(*findings_.by_icp, best_.pose) || std::ranges::any_of(places_, is_better);
  }

  const PairEvidence* BetterAgainstGuess() const {
    for (const PairEvidence& other : places_) {
      if (Allows(other.pose) || FlawOf(other)) continue;
      if (Superiority(level_.points(), other.consistency, best_.consistency) > kLeastPairLead) {
        return &other;
      }
    }
    return nullptr;
  }

  Answer Overruled(const PairEvidence& place) const {
    const Vector6d change = ChangeBetween(findings_.guess->pose, place.pose);
    Answer answer = NoFix(
        Reason::kPriorDisagrees,
        absl::StrFormat(
            "the clouds disagree with the guess: they fit better %.1f m and %.0f degrees away",
            change.head<3>().norm(), Degrees(change.tail<3>().norm())));
    answer.rivals = {{place.pose, place.score}};
    return answer;
  }

  Answer Mismatch(const std::string& cause) const {
    return NoFix(Reason::kNoMatch, "the clouds do not match: at the best pose found, " + cause);
  }

  static Answer Featureless() {
    return NoFix(Reason::kFeatureless,
                 "the clouds fit about equally well along some direction, and no guess settles it");
  }

  // The error across the free directions that comes from moving this far along them.
  Matrix6d Leak(double distance_m) const {
    return (kPairLeak * distance_m * level_.alignment().Balance()).cwiseAbs2().asDiagonal();
  }

  // Best first. A place along a free direction is no rival, since the covariance covers it.
  std::vector<Rival> PlacesThatFit() const {
    std::vector<Rival> rivals = {{best_.pose, best_.score}};
    for (const PairEvidence& other : places_) {
      const auto is_apart = [&](const Rival& known) {
        return AreApart(known.T_site_body, other.pose);
      };
      if (!Allows(other.pose) || Lead(best_, other) > kLeastPairLead ||
          !std::ranges::all_of(rivals, is_apart)) {
        continue;
      }
      const double distance_m = level_.VoxelsBetween(best_.pose, other.pose) * level_.voxel_m();
      const Belief valley = Widened(measurement_->belief, ErrorFloorOf(level_) + Leak(distance_m));
      if (measurement_->free_count == 0 || SquaredDistance(valley, other.pose) > kContradiction) {
        rivals.push_back({other.pose, other.score});
      }
    }
    std::ranges::stable_sort(rivals, std::greater(), &Rival::score);
    return rivals;
  }

  // What the clouds alone say. ICP's pose is also off by its distance from the best fit.
  Belief ByClouds() const {
    Belief belief = Widened(measurement_->belief, ErrorFloorOf(level_));
    if (!findings_.by_icp) return belief;
    const Vector6d offset = ChangeBetween(best_.pose, *findings_.by_icp);
    belief.pose = *findings_.by_icp;
    return Widened(belief, offset * offset.transpose());
  }

  Answer Estimate() const {
    const Belief by_clouds = ByClouds();
    const Matrix6d covariance = CovarianceOf(by_clouds);
    const double sigma_m = std::sqrt(covariance.topLeftCorner<3, 3>().trace());
    const double sigma_rad = std::sqrt(covariance.bottomRightCorner<3, 3>().trace());
    const int free_count = measurement_->free_count;
    if (findings_.guess && SquaredDistance(Widened(by_clouds, findings_.guess->covariance),
                                           findings_.guess->pose) > kContradiction) {
      return Overruled(best_);
    }
    if (free_count == 0 && sigma_m <= kWidestFixSigmaM && sigma_rad <= kWidestFixSigmaRad) {
      return {.status = FixStatus::kFix,
              .reason = Reason::kNone,
              .estimate = PoseEstimate{by_clouds.pose, covariance}};
    }
    if (!findings_.guess) return Featureless();

    const Belief fused = Fused(by_clouds, BeliefFrom(*findings_.guess));
    PoseEstimate estimate{fused.pose, CovarianceOf(fused)};
    const double moved_m = (fused.pose.translation() - by_clouds.pose.translation()).norm();
    estimate.covariance += Leak(std::hypot(moved_m, LargestHorizontalSigma(estimate.covariance)));
    return {.status = FixStatus::kPartial,
            .reason = Reason::kFeatureless,
            .explanation = free_count > 0
                               ? absl::StrFormat("the clouds pin down %d of 6 directions, and the "
                                                 "rest come from the guess",
                                                 6 - free_count)
                               : absl::StrFormat("the clouds pin down the pose only to %.1f m and "
                                                 "%.1f degrees",
                                                 sigma_m, Degrees(sigma_rad)),
            .estimate = estimate};
  }

  Level& level_;
  const PairFindings& findings_;
  PairExaminer examiner_;
  std::vector<PairEvidence> places_;
  PairEvidence best_;
  std::optional<Measurement> measurement_;
};

}  // namespace

Answer JudgePair(const Cloud& target_m, Level& finest, const PairFindings& findings) {
  const PairJudgement judgement(target_m, finest, findings);
  Answer answer = judgement.Decide();
  answer.diagnostics = judgement.Diagnose();
  return answer;
}

}  // namespace terrafix
