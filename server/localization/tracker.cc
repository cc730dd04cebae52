#include "localization/tracker.h"

#include "geometry/status_macros.h"
#include "localization/follower.h"
#include "localization/placement.h"
#include "localization/stale_prior.h"
#include "localization/standards.h"
#include "localization/track.h"
#include "localization/usable_scan.h"

namespace terrafix {
namespace {

// While the recent scans carry a vehicle that has no fix, the map is searched this often.
constexpr double kSearchPeriodS = 0.5;
// A vehicle that scans this seldom can wait for a search whenever following fails.
constexpr double kUnhurriedGapS = 2;
// After this many scans in a row that fit nothing before them, the old track is given up.
constexpr int kScansToGiveUp = 3;
// A map that explains less of a scan than this says that the vehicle is not there.
constexpr double kRefutedBelowExplained = 0.7;
// A pose with less of a heading than this is not worth carrying on.
constexpr double kWidestCoastingYawRad = Radians(45);
// Tiles are fetched for this long ahead, each time the vehicle has covered this share of its range.
constexpr double kLookAheadS = 3;
constexpr double kFetchEveryRange = 0.125;

// One scan on its way through the tracker.
struct Attempt {
  Scan scan;
  Pace pace = Pace::kEasy;
  // Whether the map was already not bearing the vehicle out.
  bool was_coasting = false;
  Sweep sweep;
  Verdict verdict{
      NoFix(Reason::kAmbiguous,
            "the pose is too uncertain to follow the map, and the next search is still to come")};
  // Whether the verdict's pose was found without the track's help, so that the track jumps to it.
  bool is_jump = false;
  std::optional<Continuity> continuity;

  bool has_pose() const { return verdict.answer.estimate.has_value(); }
  bool is_fix() const { return verdict.answer.status == FixStatus::kFix; }
  // Flat ground fits flat ground anywhere, so a possible match yields to a map that suddenly
  // says otherwise.
  bool is_broken() const {
    const Answer& answer = verdict.answer;
    if (has_pose() || answer.reason == Reason::kTooLittleInScan) return false;
    const bool is_refuted = !was_coasting && answer.reason == Reason::kPriorDisagrees &&
                            answer.diagnostics &&
                            answer.diagnostics->explained < kRefutedBelowExplained;
    return continuity == Continuity::kBroken || (continuity == Continuity::kPossible && is_refuted);
  }
  bool is_continuous() const { return continuity >= Continuity::kPossible && !is_broken(); }
};

}  // namespace

class Tracker::Implementation {
 public:
  Implementation(std::shared_ptr<const Map> map, TemporalMethod method,
                 const std::optional<ResumePoint>& resume)
      : map_(std::move(map)),
        method_(method),
        track_(map_->info(), method, resume),
        follower_(*map_),
        is_placed_(resume.has_value()) {}

  bool WillSearch(double stamp_s, const std::optional<Odometry>& odometry, Pace pace) const {
    if (status_ == FixStatus::kNoFix || track_.GapTo(stamp_s) > kUnhurriedGapS) return true;
    if (status_ == FixStatus::kFix) return !MayFollowFix(track_.Predicted(stamp_s, odometry), pace);
    return !was_continuous_ || stamp_s <= searched_stamp_s_ ||
           stamp_s >= searched_stamp_s_ + kSearchPeriodS;
  }

  absl::StatusOr<Answer> Update(const TrackInput& input, const IsCancelled& is_cancelled) {
    const bool may_search = WillSearch(input.scan.stamp_s, input.odometry, input.pace);
    track_.Predict(input);
    if (is_placed_) track_.FusePrior(input.prior);
    Attempt attempt{.scan = UsableScan(input.scan, map_->info()),
                    .pace = input.pace,
                    .was_coasting = status_ == FixStatus::kCoasting};
    attempt.sweep = track_.Deskew(attempt.scan);

    if (method_ == TemporalMethod::kIcp) RegisterToRecentScans(attempt);
    TERRAFIX_RETURN_IF_ERROR(Follow(attempt));
    if (!attempt.is_fix()) TERRAFIX_RETURN_IF_ERROR(FollowWithRecentScans(attempt));
    if (!attempt.is_fix() && may_search) {
      TERRAFIX_RETURN_IF_ERROR(Search(attempt, input.prior, is_cancelled));
      TERRAFIX_RETURN_IF_ERROR(Straighten(attempt));
    }
    if (attempt.has_pose()) track_.FuseVerdict(attempt.verdict, attempt.sweep, attempt.is_jump);
    is_placed_ = is_placed_ || attempt.has_pose();

    const Answer answer = Conclude(attempt);
    status_ = answer.status;
    if (answer.diagnostics) score_ = answer.diagnostics->score;
    Remember(attempt);
    return answer;
  }

  std::optional<Eigen::AlignedBox2d> TakeAreaAhead() {
    if (status_ == FixStatus::kNoFix) return std::nullopt;
    const Eigen::Vector2d ahead_m = track_.filter().PoseAfter(kLookAheadS).translation().head<2>();
    const double range_m = AdviceFor(map_->info()).max_range_m;
    if (fetched_m_ && (ahead_m - *fetched_m_).norm() < kFetchEveryRange * range_m)
      return std::nullopt;
    fetched_m_ = ahead_m;
    const Eigen::Vector2d reach_m = Eigen::Vector2d::Constant(range_m);
    return Eigen::AlignedBox2d(ahead_m - reach_m, ahead_m + reach_m);
  }

 private:
  bool IsInReach(const MotionFilter& filter) const {
    return IsWithinReach(filter.Estimate().covariance, ResolutionOf(map_->info()));
  }

  bool MayFollowFix(const MotionFilter& filter, Pace pace) const {
    return IsWithinReach(filter.Estimate().covariance, ResolutionOf(map_->info()), pace);
  }

  // With no rivals to weigh, only a close prediction may lead to a fix. A loose one may go on
  // holding the directions that the map has been holding.
  absl::Status Follow(Attempt& attempt) {
    const bool is_in_reach = status_ != FixStatus::kNoFix && IsInReach(track_.filter());
    const bool is_stretched =
        !is_in_reach && status_ == FixStatus::kFix && MayFollowFix(track_.filter(), attempt.pace);
    if (!is_in_reach && !is_stretched && status_ != FixStatus::kPartial) return absl::OkStatus();
    TERRAFIX_ASSIGN_OR_RETURN(
        Verdict verdict, follower_.Follow(attempt.sweep, track_.filter().Estimate(), attempt.pace));
    const auto& diagnostics = verdict.answer.diagnostics;
    if (is_in_reach || !diagnostics ||
        (is_stretched ? IsSteady(diagnostics->score, score_)
                      : diagnostics->constrained_directions < 6))
      attempt.verdict = std::move(verdict);
    return absl::OkStatus();
  }

  void RegisterToRecentScans(Attempt& attempt) {
    if (attempt.continuity) return;
    attempt.continuity = track_.FuseRecentScans(attempt.sweep);
    if (attempt.is_continuous()) attempt.sweep = track_.Deskew(attempt.scan);
  }

  // The recent scans sharpen the prediction, and fill out a thin scan.
  absl::Status FollowWithRecentScans(Attempt& attempt) {
    RegisterToRecentScans(attempt);
    if (!attempt.is_continuous()) return absl::OkStatus();
    if (attempt.continuity == Continuity::kCertain && IsThin(attempt.scan))
      attempt.sweep = track_.Gathered(attempt.sweep);
    return Follow(attempt);
  }

  // Around the prediction first, and then, if that is in doubt, wherever the vehicle's prior
  // allows.
  absl::Status Search(Attempt& attempt, const Prior& prior, const IsCancelled& is_cancelled) {
    const Scan& scan = attempt.sweep.scan;
    searched_stamp_s_ = scan.stamp_s;
    if (is_placed_) {
      const auto surroundings =
          status_ == FixStatus::kFix ? Surroundings::kSkip : Surroundings::kCheck;
      TERRAFIX_ASSIGN_OR_RETURN(attempt.verdict,
                                PlaceBySearch(*map_, scan, PriorFrom(track_.filter().Estimate()),
                                              surroundings, is_cancelled));
      if (attempt.has_pose() && status_ == FixStatus::kCoasting) TakeOrLeaveRelock(attempt);
      if (!MayBeElsewhere(attempt)) return absl::OkStatus();
    }
    TERRAFIX_ASSIGN_OR_RETURN(Verdict afresh,
                              PlaceBySearch(*map_, scan, stale_prior_.Complete(prior, scan.stamp_s),
                                            Surroundings::kCheck, is_cancelled));
    if (!is_placed_ || afresh.answer.status == FixStatus::kFix) {
      attempt.verdict = std::move(afresh);
      attempt.is_jump = true;
    }
    return absl::OkStatus();
  }

  // A track that has drifted far takes only a fix: a featureless patch would fit in many places.
  void TakeOrLeaveRelock(Attempt& attempt) {
    if (attempt.is_fix() || IsInReach(track_.filter())) return track_.OwnDrift();
    attempt.verdict = {NoFix(Reason::kFeatureless, "the map is too plain here to lock on again")};
  }

  // A search takes the sweep as rigid. Following from its fix also finds how the vehicle turned.
  absl::Status Straighten(Attempt& attempt) {
    const std::optional<PoseEstimate>& found = attempt.verdict.answer.estimate;
    if (!attempt.is_fix() || !found || attempt.is_jump || !attempt.sweep.spin_covariance)
      return absl::OkStatus();
    TERRAFIX_ASSIGN_OR_RETURN(Verdict verdict, Follower(*map_).Follow(attempt.sweep, *found));
    if (verdict.answer.status == FixStatus::kFix) attempt.verdict = std::move(verdict);
    return absl::OkStatus();
  }

  // Whether the prediction itself is in doubt, and not just the map around it.
  static bool MayBeElsewhere(const Attempt& attempt) {
    const Answer& answer = attempt.verdict.answer;
    if (attempt.has_pose()) return false;
    if (attempt.is_broken()) return true;
    return answer.reason == Reason::kPriorDisagrees &&
           (attempt.continuity != Continuity::kCertain || !answer.rivals.empty());
  }

  // Whether the track's own pose is still worth giving, now that the map has given none.
  bool MayCoast(const Attempt& attempt) const {
    if (!is_placed_ || track_.filter().Estimate().covariance(5, 5) > Square(kWidestCoastingYawRad))
      return false;
    if (attempt.is_continuous()) return true;
    if (attempt.is_broken() || broken_scans_ > 0) return false;
    return track_.moved_by_odometry() || attempt.verdict.answer.reason != Reason::kPriorDisagrees;
  }

  Answer Conclude(const Attempt& attempt) const {
    Answer answer = attempt.verdict.answer;
    if (!attempt.has_pose()) {
      if (!MayCoast(attempt)) return answer;
      answer.status = FixStatus::kCoasting;
    }
    if (attempt.is_fix() && !IsTightEnoughToFix(map_->info(), track_.filter().OwnCovariance())) {
      answer.status = FixStatus::kPartial;
      answer.reason = Reason::kFeatureless;
      answer.explanation = "the vehicle's motion during the sweep is not known well enough yet";
    }
    answer.estimate = track_.filter().Estimate();
    answer.estimate->covariance += StatedShiftOf(map_->info());
    answer.velocity = track_.filter().velocity();
    return answer;
  }

  // One scan that fits nothing before it may be a cloud of dust. Several mean another place.
  void Remember(const Attempt& attempt) {
    if (attempt.has_pose()) stale_prior_.Forget();
    was_continuous_ = attempt.is_continuous();
    broken_scans_ = attempt.is_broken() ? broken_scans_ + 1 : 0;
    if (broken_scans_ >= kScansToGiveUp) {
      is_placed_ = false;
      broken_scans_ = 0;
    }
    if (broken_scans_ > 0) return;
    const bool is_chained = attempt.is_continuous() || (attempt.has_pose() && !attempt.is_jump);
    if (!is_placed_ && !is_chained) track_.Restart();
    track_.Remember(attempt.scan, attempt.is_fix() && is_chained ? Link::kByMap
                                  : is_chained                   ? Link::kByScans
                                                                 : Link::kNone);
  }

  std::shared_ptr<const Map> map_;
  TemporalMethod method_;
  Track track_;
  Follower follower_;
  StalePrior stale_prior_;
  bool is_placed_;  // whether the track is in the site's frame
  FixStatus status_ = FixStatus::kNoFix;
  double searched_stamp_s_ = 0;
  double score_ = 0;
  bool was_continuous_ = false;
  int broken_scans_ = 0;
  std::optional<Eigen::Vector2d> fetched_m_;
};

Tracker::Tracker(std::shared_ptr<const Map> map, TemporalMethod method,
                 const std::optional<ResumePoint>& resume)
    : implementation_(std::make_unique<Implementation>(std::move(map), method, resume)) {}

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
