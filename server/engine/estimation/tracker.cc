#include "engine/estimation/tracker.h"

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/follower.h"
#include "engine/estimation/locate.h"
#include "engine/estimation/map_error.h"
#include "engine/estimation/stale_prior.h"
#include "engine/estimation/track.h"

namespace terrafix {
namespace {

// While the keyframes carry a vehicle that has no fix, the map is searched this often.
constexpr double kSearchPeriodS = 0.5;
// A vehicle that scans this seldom can wait for a search whenever following fails.
constexpr double kUnhurriedGapS = 2;
// A map that explains less than this share of what it did says that the vehicle is not there.
constexpr double kRefutedBelowExplained = 0.75;
// With less of the scan over the map, fixes are one-sided. The keyframes then steady them, so
// that coasting does not start from a crooked pose.
constexpr double kFadingOverlap = 0.7;
// A pose with less of a heading than this is not worth carrying on.
constexpr double kWidestCoastingYawRad = Radians(45);
// Tiles are fetched for this long ahead, each time the vehicle has covered this share of its range.
constexpr double kLookAheadS = 3;
constexpr double kFetchEveryRange = 0.125;

// One scan on its way through the tracker.
struct Attempt {
  Scan scan;
  Pace pace = Pace::kEasy;
  Sweep sweep;
  Verdict verdict{
      NoFix(Reason::kAmbiguous,
            "the pose is too uncertain to follow the map, and the next search is still to come")};
  // Whether the verdict's pose was found without the track's help, so that the track jumps to it.
  bool is_jump = false;
  // Whether the prediction contradicts the prior that came with the scan.
  bool defies_prior = false;
  // By the keyframes alone, once they have been asked.
  std::optional<Continuity> by_keyframes;

  bool has_pose() const { return verdict.answer.estimate.has_value(); }
  bool is_fix() const { return verdict.answer.status == FixStatus::kFix; }
};

// How the scan is tied to those before it.
Link LinkOf(const Attempt& attempt, Continuity continuity) {
  if (continuity < Continuity::kPossible && (!attempt.has_pose() || attempt.is_jump))
    return Link::kNone;
  return attempt.is_fix() ? Link::kByMap : Link::kByScans;
}

}  // namespace

class Tracker::Implementation {
 public:
  Implementation(const Layer& layer, TrackMethods methods, const std::optional<ResumePoint>& resume)
      : layer_(layer),
        methods_(methods),
        track_(layer_.info(), methods.match_points, resume),
        follower_(layer_),
        state_(resume ? Phase::kInDoubt : Phase::kUnplaced) {}

  bool WillSearch(double stamp_s, const std::optional<Odometry>& odometry, Pace pace) const {
    if (phase() < Phase::kCoasting || track_.GapTo(stamp_s) > kUnhurriedGapS) return true;
    if (phase() == Phase::kFixed) return !MayFollowFix(track_.Predicted(stamp_s, odometry), pace);
    return !searched_stamp_s_ || stamp_s <= *searched_stamp_s_ ||
           stamp_s >= *searched_stamp_s_ + kSearchPeriodS;
  }

  absl::StatusOr<Answer> Update(const TrackInput& input, const IsCancelled& is_cancelled) {
    const bool may_search = WillSearch(input.scan.stamp_s, input.odometry, input.pace);
    track_.Predict(input);
    Attempt attempt{.scan = UsableScan(input.scan, layer_.info()), .pace = input.pace};
    attempt.defies_prior = phase() != Phase::kUnplaced && !track_.FusePrior(input.prior);
    attempt.sweep = track_.Deskew(attempt.scan);

    if (methods_.match_points != nullptr || lock_.seen.overlap < kFadingOverlap)
      RegisterToKeyframes(attempt);
    TERRAFIX_RETURN_IF_ERROR(Follow(attempt));
    if (!attempt.is_fix()) TERRAFIX_RETURN_IF_ERROR(FollowWithKeyframes(attempt));
    if (!attempt.is_fix() && may_search) {
      TERRAFIX_RETURN_IF_ERROR(SearchNearby(attempt, is_cancelled));
      if (MayBeElsewhere(attempt))
        TERRAFIX_RETURN_IF_ERROR(SearchAfresh(attempt, input.prior, is_cancelled));
    }
    if (attempt.has_pose()) track_.FuseVerdict(attempt.verdict, attempt.sweep, attempt.is_jump);
    if (attempt.is_jump && attempt.is_fix()) track_.FusePrior(input.prior);

    Answer answer = Conclude(attempt);
    Advance(attempt, answer.status);
    return answer;
  }

  std::optional<Eigen::AlignedBox2d> TakeAreaAhead() {
    if (phase() < Phase::kCoasting) return std::nullopt;
    const Eigen::Vector2d ahead_m = track_.filter().PoseAfter(kLookAheadS).translation().head<2>();
    const double range_m = layer_.info().advice.max_range_m;
    if (fetched_m_ && (ahead_m - *fetched_m_).norm() < kFetchEveryRange * range_m)
      return std::nullopt;
    fetched_m_ = ahead_m;
    const Eigen::Vector2d reach_m = Eigen::Vector2d::Constant(range_m);
    return Eigen::AlignedBox2d(ahead_m - reach_m, ahead_m + reach_m);
  }

 private:
  Phase phase() const { return state_.phase(); }

  // What the keyframes say, weighed against what the map has said so far.
  Continuity ContinuityOf(const Attempt& attempt) const {
    const Continuity told = attempt.by_keyframes.value_or(Continuity::kUnknown);
    const Answer& answer = attempt.verdict.answer;
    if (attempt.has_pose() || answer.reason == Reason::kTooLittleInScan ||
        answer.reason == Reason::kViewBlocked)
      return std::max(told, Continuity::kUnknown);
    // Flat ground fits flat ground anywhere, so a possible match yields to a map that suddenly
    // says otherwise.
    const bool is_refuted =
        phase() != Phase::kCoasting && attempt.verdict.contradicts_prior && answer.diagnostics &&
        answer.diagnostics->explained < kRefutedBelowExplained * lock_.seen.explained;
    return told == Continuity::kPossible && is_refuted ? Continuity::kBroken : told;
  }

  bool IsInReach(const MotionFilter& filter) const {
    return IsWithinReach(filter.Estimate().covariance, layer_.info().resolution_m);
  }

  bool MayFollowFix(const MotionFilter& filter, Pace pace) const {
    return IsWithinReach(filter.Estimate().covariance, layer_.info().resolution_m, pace);
  }

  // With no rivals to weigh, only a close prediction may lead to a fix. A loose one may go on
  // holding the directions that the map has been holding.
  absl::Status Follow(Attempt& attempt) {
    const bool is_in_reach = phase() >= Phase::kCoasting && IsInReach(track_.filter());
    const bool is_stretched =
        !is_in_reach && phase() == Phase::kFixed && MayFollowFix(track_.filter(), attempt.pace);
    if (!is_in_reach && !is_stretched && phase() != Phase::kPartial) return absl::OkStatus();
    TERRAFIX_ASSIGN_OR_RETURN(
        Verdict verdict,
        follower_.Follow(attempt.sweep, track_.filter().Estimate(), lock_, attempt.pace));
    const auto& diagnostics = verdict.answer.diagnostics;
    if (is_in_reach || !diagnostics ||
        (is_stretched ? !verdict.contradicts_prior : diagnostics->constrained_directions < 6))
      attempt.verdict = std::move(verdict);
    return absl::OkStatus();
  }

  void RegisterToKeyframes(Attempt& attempt) {
    if (attempt.by_keyframes) return;
    attempt.by_keyframes = track_.FuseKeyframes(attempt.sweep);
    if (ContinuityOf(attempt) >= Continuity::kPossible) attempt.sweep = track_.Deskew(attempt.scan);
  }

  // The keyframes sharpen the prediction, and fill out a scan that says too little.
  absl::Status FollowWithKeyframes(Attempt& attempt) {
    RegisterToKeyframes(attempt);
    const Continuity continuity = ContinuityOf(attempt);
    if (continuity < Continuity::kPossible) return absl::OkStatus();
    const bool is_partial = attempt.verdict.answer.status == FixStatus::kPartial;
    if (continuity == Continuity::kCertain && (is_partial || IsThin(attempt.scan)))
      attempt.sweep = track_.Gathered(attempt.sweep);
    return Follow(attempt);
  }

  // Searches around the prediction, if there is one.
  absl::Status SearchNearby(Attempt& attempt, const IsCancelled& is_cancelled) {
    if (phase() == Phase::kUnplaced) return absl::OkStatus();
    searched_stamp_s_ = attempt.scan.stamp_s;
    TERRAFIX_ASSIGN_OR_RETURN(
        attempt.verdict,
        PlaceBySearch(layer_, attempt.sweep.scan, PriorFrom(track_.filter().Estimate()),
                      Refusals::kLeave, is_cancelled, {methods_.propose}));
    if (!attempt.has_pose()) return absl::OkStatus();
    if (phase() == Phase::kCoasting) {
      // A track that has drifted far takes only a fix: a plain patch would fit in many places.
      if (attempt.is_fix() || IsInReach(track_.filter())) {
        track_.OwnDrift();
      } else {
        attempt.verdict = {
            NoFix(Reason::kFeatureless, "the map is too plain here to lock on again")};
      }
    }
    return Straighten(attempt);
  }

  // A search takes the sweep as rigid. Following from its fix also finds how the vehicle turned.
  absl::Status Straighten(Attempt& attempt) {
    const std::optional<PoseEstimate>& found = attempt.verdict.answer.estimate;
    if (!attempt.is_fix() || !found || !attempt.sweep.spin_covariance) return absl::OkStatus();
    const Lock lock{.wrong_place_chance = attempt.verdict.answer.wrong_place_chance};
    TERRAFIX_ASSIGN_OR_RETURN(Verdict verdict,
                              Follower(layer_).Follow(attempt.sweep, *found, lock));
    if (verdict.answer.status == FixStatus::kFix) attempt.verdict = std::move(verdict);
    return absl::OkStatus();
  }

  // Whether the prediction itself is in doubt, and not just the map around it.
  bool MayBeElsewhere(const Attempt& attempt) const {
    if (attempt.has_pose()) return false;
    const Continuity continuity = ContinuityOf(attempt);
    if (phase() == Phase::kUnplaced || continuity == Continuity::kBroken || attempt.defies_prior)
      return true;
    const Answer& answer = attempt.verdict.answer;
    // Off the map, only the keyframes can say that the prediction is right.
    if (answer.reason == Reason::kOffMap) return continuity == Continuity::kUnknown;
    return attempt.verdict.contradicts_prior &&
           (continuity != Continuity::kCertain || !answer.rivals.empty());
  }

  // Searches wherever the vehicle's own prior allows. A track is left only for a fix.
  absl::Status SearchAfresh(Attempt& attempt, const Prior& prior, const IsCancelled& is_cancelled) {
    const Scan& scan = attempt.sweep.scan;
    searched_stamp_s_ = scan.stamp_s;
    TERRAFIX_ASSIGN_OR_RETURN(
        Verdict afresh, PlaceBySearch(layer_, scan, stale_prior_.Complete(prior, scan.stamp_s),
                                      Refusals::kDiagnose, is_cancelled, {methods_.propose}));
    if (phase() == Phase::kUnplaced || afresh.answer.status == FixStatus::kFix) {
      attempt.verdict = std::move(afresh);
      attempt.is_jump = true;
    }
    return absl::OkStatus();
  }

  // Whether the track's own pose is still worth giving, now that the map has given none.
  bool MayCoast(const Attempt& attempt) const {
    if (phase() == Phase::kUnplaced ||
        track_.filter().Estimate().covariance(5, 5) > Square(kWidestCoastingYawRad))
      return false;
    const Continuity continuity = ContinuityOf(attempt);
    if (continuity >= Continuity::kPossible) return true;
    if (continuity == Continuity::kBroken || state_.is_interrupted()) return false;
    return track_.filter().moved_by_odometry() || !attempt.verdict.contradicts_prior;
  }

  Answer Conclude(const Attempt& attempt) const {
    Answer answer = attempt.verdict.answer;
    if (!attempt.has_pose()) {
      if (!MayCoast(attempt)) return answer;
      answer.status = FixStatus::kCoasting;
      answer.wrong_place_chance = lock_.wrong_place_chance;
    }
    if (attempt.is_fix() && !track_.IsSettled(attempt.verdict, attempt.sweep)) {
      answer.status = FixStatus::kPartial;
      answer.reason = Reason::kFeatureless;
      answer.explanation = "the vehicle's motion during the sweep is not known well enough yet";
    }
    answer.estimate = track_.filter().Estimate();
    answer.estimate->covariance += StatedShiftOf(layer_.info());
    answer.velocity = track_.filter().velocity();
    return answer;
  }

  void Advance(const Attempt& attempt, FixStatus status) {
    const Continuity continuity = ContinuityOf(attempt);
    state_.Advance(status, continuity);
    if (const auto& diagnostics = attempt.verdict.answer.diagnostics;
        attempt.has_pose() && diagnostics) {
      stale_prior_.Forget();
      lock_ = {attempt.verdict.answer.wrong_place_chance, *diagnostics};
    }
    if (status != FixStatus::kFix && continuity < Continuity::kPossible) searched_stamp_s_.reset();
    if (state_.is_interrupted()) return;
    const Link link = LinkOf(attempt, continuity);
    if (phase() == Phase::kUnplaced && link == Link::kNone) track_.Restart();
    track_.Remember(attempt.scan, link);
  }

  const Layer& layer_;
  TrackMethods methods_;
  Track track_;
  Follower follower_;
  StalePrior stale_prior_;
  TrackState state_;
  // A resume point is a prior like any other.
  Lock lock_{.wrong_place_chance = kDecision.wrong_prior_chance};
  // Of the last search. Nothing if the keyframes do not carry the vehicle until the next.
  std::optional<double> searched_stamp_s_;
  std::optional<Eigen::Vector2d> fetched_m_;
};

Tracker::Tracker(const Layer& layer, TrackMethods methods, const std::optional<ResumePoint>& resume)
    : implementation_(std::make_unique<Implementation>(layer, methods, resume)) {}

Tracker::~Tracker() = default;

bool Tracker::WillSearch(double stamp_s, const std::optional<Odometry>& odometry, Pace pace) const {
  return implementation_->WillSearch(stamp_s, odometry, pace);
}

absl::StatusOr<Answer> Tracker::Update(const TrackInput& input, const IsCancelled& is_cancelled) {
  return implementation_->Update(input, is_cancelled);
}

std::optional<Eigen::AlignedBox2d> Tracker::TakeAreaAhead() {
  return implementation_->TakeAreaAhead();
}

}  // namespace terrafix
