#include "localization/tracker.h"

#include "geometry/status_macros.h"
#include "localization/placement.h"
#include "localization/standards.h"
#include "localization/track.h"

namespace terrafix {
namespace {

// While scan-to-scan registration carries a vehicle, the map is searched this often.
constexpr double kSearchPeriodS = 0.5;
// After this many scans in a row that fit nothing before them, the old track is given up.
constexpr int kScansToGiveUp = 3;
// A sweep is deskewed again if the new velocity moves its ends by this much of the resolution.
constexpr double kSkewToRedo = 0.3;
// Vehicles swerve harder than a Gaussian does, so a sharp fit may overrule the prediction a little.
constexpr double kPredictionDoubt = 2;
// How fast a prior that has not led to a pose yet goes stale.
constexpr double kStaleMPerS = 5;
constexpr double kStaleRadPerS = 0.5;
// A pose with less of a heading than this is not worth carrying on.
constexpr double kWidestCoastingYawRad = Radians(45);
// Tiles are fetched for this long ahead.
constexpr double kLookAheadS = 3;

bool HasPose(const Verdict& verdict) { return verdict.answer.estimate.has_value(); }
bool IsFix(const Verdict& verdict) { return verdict.answer.status == FixStatus::kFix; }

}  // namespace

class Tracker::Implementation {
 public:
  Implementation(std::shared_ptr<const Map> map, TemporalMethod method,
                 const std::optional<ResumePoint>& resume)
      : map_(std::move(map)),
        method_(method),
        track_(map_->info(), method, resume),
        is_placed_(resume.has_value()),
        status_(resume ? FixStatus::kCoasting : FixStatus::kNoFix),
        is_verified_(false) {}

  bool WillSearch(double stamp_s, const std::optional<Odometry>& odometry) const {
    if (!is_verified_ || status_ == FixStatus::kNoFix) return true;
    if (status_ == FixStatus::kFix) return !IsInReach(track_.Predicted(stamp_s, odometry));
    return std::abs(stamp_s - searched_stamp_s_) >= kSearchPeriodS || stamp_s <= searched_stamp_s_;
  }

  absl::StatusOr<Answer> Update(const TrackInput& input, const IsCancelled& is_cancelled) {
    const bool may_search = WillSearch(input.scan.stamp_s, input.odometry);
    track_.Predict(input);
    if (is_placed_) track_.Fuse(input.prior);
    Sweep sweep = track_.Deskew(input.scan);

    std::optional<Continuity> continuity;
    if (method_ == TemporalMethod::kIcp) continuity = track_.FuseRecentScans(sweep);
    TERRAFIX_ASSIGN_OR_RETURN(Verdict verdict, Follow(sweep));

    bool is_jump = false;
    if (!IsFix(verdict)) {
      if (!continuity) continuity = track_.FuseRecentScans(sweep);
      sweep = track_.Deskew(input.scan);
      if (continuity == Continuity::kCertain && IsThin(sweep.scan)) {
        sweep = track_.Gathered(sweep);
        TERRAFIX_ASSIGN_OR_RETURN(verdict, Follow(sweep));
      }
    }
    if (!IsFix(verdict) && may_search) {
      searched_stamp_s_ = input.scan.stamp_s;
      if (is_placed_) {
        TERRAFIX_ASSIGN_OR_RETURN(verdict, SearchAroundPrediction(sweep, is_cancelled));
      }
      if (!is_placed_ || MayBeElsewhere(verdict, continuity)) {
        TERRAFIX_ASSIGN_OR_RETURN(Verdict afresh,
                                  PlaceBySearch(*map_, sweep.scan, CallersPrior(input),
                                                Surroundings::kCheck, is_cancelled));
        is_jump = is_placed_ ? IsFix(afresh) : HasPose(afresh);
        if (is_jump || !is_placed_) verdict = std::move(afresh);
      }
    }
    if (HasPose(verdict)) TERRAFIX_RETURN_IF_ERROR(Accept(input.scan, sweep, is_jump, verdict));
    return Conclude(input.scan, std::move(verdict), continuity);
  }

  std::optional<Eigen::AlignedBox2d> TakeAreaAhead() {
    if (status_ == FixStatus::kNoFix) return std::nullopt;
    const Eigen::Vector2d ahead_m = track_.filter().PoseAfter(kLookAheadS).translation().head<2>();
    const double range_m = AdviceFor(map_->info()).max_range_m;
    const double step_m = range_m / 8;
    if (fetched_m_ && (ahead_m - *fetched_m_).norm() < step_m) return std::nullopt;
    fetched_m_ = ahead_m;
    return Eigen::AlignedBox2d((ahead_m.array() - range_m - step_m).matrix(),
                               (ahead_m.array() + range_m + step_m).matrix());
  }

 private:
  // The shift of the whole map widens the answer, but does not move the vehicle within the map.
  PoseEstimate InMap(const MotionFilter& filter) const {
    PoseEstimate estimate = filter.Estimate();
    if (is_verified_)
      estimate.covariance -= MapErrorOf(map_->info(), 1) - LocalMapErrorOf(map_->info(), 1);
    return estimate;
  }

  bool IsInReach(const MotionFilter& filter) const {
    return IsWithinReach(InMap(filter).covariance, ResolutionOf(map_->info()));
  }

  PoseEstimate Prediction() const {
    const PoseEstimate estimate = InMap(track_.filter());
    return {estimate.pose, Square(kPredictionDoubt) * estimate.covariance};
  }

  // With no rivals to weigh, only a close prediction can lead to a fix. A loose one may still go on
  // holding the directions that the map has been holding.
  absl::StatusOr<Verdict> Follow(const Sweep& sweep) const {
    const Verdict too_loose{NoFix(Reason::kAmbiguous, "the vehicle has to be searched for")};
    const bool is_in_reach = is_verified_ && IsInReach(track_.filter());
    if (!is_in_reach && status_ != FixStatus::kPartial) return too_loose;
    TERRAFIX_ASSIGN_OR_RETURN(Verdict verdict, PlaceNear(*map_, sweep.scan, Prediction()));
    const bool is_all_held =
        verdict.answer.diagnostics && verdict.answer.diagnostics->constrained_directions == 6;
    return is_in_reach || !is_all_held ? verdict : too_loose;
  }

  absl::StatusOr<Verdict> SearchAroundPrediction(const Sweep& sweep,
                                                 const IsCancelled& is_cancelled) const {
    return PlaceBySearch(*map_, sweep.scan, PriorFrom(InMap(track_.filter())),
                         status_ == FixStatus::kFix ? Surroundings::kSkip : Surroundings::kCheck,
                         is_cancelled);
  }

  // Whether the prediction itself is in doubt, and not just the map around it.
  static bool MayBeElsewhere(const Verdict& verdict, std::optional<Continuity> continuity) {
    if (HasPose(verdict)) return false;
    if (continuity == Continuity::kBroken) return true;
    return verdict.answer.reason == Reason::kPriorDisagrees &&
           (continuity != Continuity::kCertain || !verdict.answer.rivals.empty());
  }

  // The scan's own prior, or what is left of an earlier one that has not led to a pose yet.
  Prior CallersPrior(const TrackInput& input) {
    if (input.prior.position) unused_prior_ = {input.scan.stamp_s, input.prior};
    if (input.prior.position || !unused_prior_) return input.prior;
    const double age_s = std::abs(input.scan.stamp_s - unused_prior_->first);
    Prior prior = input.prior;
    prior.position = unused_prior_->second.position;
    if (!prior.yaw && (prior.yaw = unused_prior_->second.yaw))
      prior.yaw->sigma_rad += kStaleRadPerS * age_s;
    if (prior.position) prior.position->sigma_m += kStaleMPerS * age_s;
    return prior;
  }

  // A fix tells the velocity better too, and a sweep deskewed by the better one may tell more.
  absl::Status Accept(const Scan& scan, const Sweep& sweep, bool is_jump, Verdict& verdict) {
    const MotionFilter before = track_.filter();
    track_.Fuse(verdict, sweep, is_jump);
    is_placed_ = is_verified_ = true;
    unused_prior_.reset();

    const Vector6d surprise = track_.filter().VelocityInBody() - sweep.assumed_velocity;
    const double skew_m =
        std::abs(sweep.mean_time_s) *
        (surprise.head<3>().norm() + verdict.scan_radius_m * surprise.tail<3>().norm());
    if (!IsFix(verdict) || skew_m < kSkewToRedo * ResolutionOf(map_->info()))
      return absl::OkStatus();
    const Sweep straighter = track_.Deskew(scan);
    TERRAFIX_ASSIGN_OR_RETURN(Verdict again, PlaceNear(*map_, straighter.scan, Prediction()));
    if (!IsFix(again)) return absl::OkStatus();
    track_.Restore(before);
    track_.Fuse(again, straighter, is_jump);
    verdict = std::move(again);
    return absl::OkStatus();
  }

  Answer Conclude(const Scan& scan, Verdict verdict, std::optional<Continuity> continuity) {
    Answer& answer = verdict.answer;
    const PoseEstimate estimate = track_.filter().Estimate();
    const bool is_continuous =
        continuity == Continuity::kCertain || continuity == Continuity::kPossible;
    if (IsFix(verdict) &&
        !IsTightEnoughToFix(map_->info(),
                            InMap(track_.filter()).covariance -
                                LocalMapErrorOf(map_->info(), verdict.scan_radius_m))) {
      answer.status = FixStatus::kPartial;
      answer.reason = Reason::kFeatureless;
      answer.explanation = "the vehicle's motion during the sweep is not known well enough yet";
    }
    const bool is_contradicted =
        continuity == Continuity::kBroken ||
        (answer.reason == Reason::kPriorDisagrees &&
         (!answer.rivals.empty() || (!is_continuous && !track_.moved_by_odometry())));
    if (!HasPose(verdict) && is_placed_ && !is_contradicted &&
        (status_ != FixStatus::kNoFix || is_continuous) &&
        estimate.covariance(5, 5) < Square(kWidestCoastingYawRad)) {
      answer.status = FixStatus::kCoasting;
    }
    if (answer.status != FixStatus::kNoFix) {
      answer.estimate = estimate;
      answer.velocity = track_.filter().velocity();
    }
    status_ = answer.status;

    broken_scans_ = continuity == Continuity::kBroken && !HasPose(verdict) ? broken_scans_ + 1 : 0;
    if (broken_scans_ >= kScansToGiveUp ||
        (!is_placed_ && !is_continuous && scan.points_m.size() > 0)) {
      track_.ForgetMotion();
      is_placed_ = is_verified_ = false;
      broken_scans_ = 0;
    } else if (continuity && !is_continuous && broken_scans_ == 0 &&
               answer.reason != Reason::kTooLittleInScan) {
      track_.ForgetScans();
    }
    if (broken_scans_ == 0) track_.Remember(scan, IsFix(verdict));
    return answer;
  }

  std::shared_ptr<const Map> map_;
  TemporalMethod method_;
  Track track_;
  bool is_placed_;  // whether the track is in the site's frame
  FixStatus status_;
  bool is_verified_;  // whether the map has borne that out on this stream
  double searched_stamp_s_ = 0;
  int broken_scans_ = 0;
  std::optional<std::pair<double, Prior>> unused_prior_;
  std::optional<Eigen::Vector2d> fetched_m_;
};

Tracker::Tracker(std::shared_ptr<const Map> map, TemporalMethod method,
                 const std::optional<ResumePoint>& resume)
    : implementation_(std::make_unique<Implementation>(std::move(map), method, resume)) {}

Tracker::~Tracker() = default;

bool Tracker::WillSearch(double stamp_s, const std::optional<Odometry>& odometry) const {
  return implementation_->WillSearch(stamp_s, odometry);
}

absl::StatusOr<Answer> Tracker::Update(const TrackInput& input, const IsCancelled& is_cancelled) {
  return implementation_->Update(input, is_cancelled);
}

std::optional<Eigen::AlignedBox2d> Tracker::TakeAreaAhead() {
  return implementation_->TakeAreaAhead();
}

}  // namespace terrafix
