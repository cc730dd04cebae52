#include "station/sessions/vehicle_tracker.h"

#include <absl/strings/str_cat.h>

#include <cmath>
#include <utility>

#include "base/guarded.h"
#include "base/status_macros.h"
#include "methods/icp/icp.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"
#include "station/sessions/answer_scan.h"

namespace terrafix {
namespace {

// Standard deviations of how far two versions of a map disagree.
constexpr double kVersionShiftM = 0.5;
constexpr double kVersionTurnRad = Radians(2);

void WidenForNewVersion(v1::ResumePoint& point) {
  for (int axis = 0; axis < 6; ++axis) {
    (*point.mutable_covariance())[7 * axis] += Square(axis < 3 ? kVersionShiftM : kVersionTurnRad);
  }
}

Pace PaceOf(const v1::RecordedTurn& turn) { return turn.hurried() ? Pace::kHurried : Pace::kEasy; }

}  // namespace

VehicleTracker::VehicleTracker(const v1::TrackRequest::Start& start, std::shared_ptr<const Map> map,
                               Metrics& metrics)
    : metrics_(metrics),
      match_points_(start.temporal_method() == v1::TEMPORAL_METHOD_ICP ? MatchByIcp : nullptr),
      map_(std::move(map)) {}

absl::StatusOr<VehicleTracker> VehicleTracker::Open(const v1::TrackRequest::Start& start,
                                                    std::shared_ptr<const Map> map,
                                                    Metrics& metrics) {
  if (!v1::TemporalMethod_IsValid(start.temporal_method())) {
    return absl::InvalidArgumentError("this server does not know the start's temporal_method");
  }
  VehicleTracker vehicle(start, std::move(map), metrics);
  TERRAFIX_ASSIGN_OR_RETURN(vehicle.search_method_,
                            FromProto(start.search_method(), *vehicle.map_));
  if (start.has_resume()) {
    absl::Status usable = FromProto(start.resume(), *vehicle.map_).status();
    if (absl::IsInvalidArgument(usable)) return usable;
    if (usable.ok()) vehicle.last_pose_ = start.resume();
  }
  vehicle.Restart();
  return vehicle;
}

void VehicleTracker::MoveTo(std::shared_ptr<const Map> map) {
  // A patch keeps the frame, and says where it is off, so nothing that the tracker knows is in
  // doubt.
  if (map->info().change == MapChange::kPatched &&
      map->info().version == map_->info().version + 1) {
    tracker_->MoveTo(map->ForEngine());
    map_ = std::move(map);
    return;
  }
  // A map that was removed and added again may have another frame.
  if (map_->info().frames.map_wkt != map->info().frames.map_wkt) last_pose_.reset();
  if (last_pose_) WidenForNewVersion(*last_pose_);
  if (!CheckSuits(search_method_, map->ForEngine()).ok()) search_method_ = SearchMethod::kDefault;
  tracker_.reset();  // it reads the old version
  map_ = std::move(map);
  Restart();
}

void VehicleTracker::Restart() {
  std::optional<ResumePoint> resume;
  if (last_pose_) {
    if (const auto in_site = FromProto(*last_pose_, *map_); in_site.ok()) resume = *in_site;
  }
  tracker_ = std::make_unique<Tracker>(
      map_->ForEngine(), TrackMethods{match_points_, ProposersFor(search_method_)}, resume);
}

bool VehicleTracker::WillSearch(const v1::TrackRequest::Update& update,
                                const v1::RecordedTurn& turn) const {
  const double stamp_s = update.scan().stamp();
  const absl::StatusOr<TrackInput> motion = MotionFromProto(update);
  // What is malformed is refused before it reaches the tracker.
  return motion.ok() && std::abs(stamp_s) <= kMaxStampS &&
         (hint_ || turn.has_hint() ||
          tracker_->WillSearch(stamp_s, motion->odometry, PaceOf(turn)));
}

absl::StatusOr<v1::Answer> VehicleTracker::Update(const v1::TrackRequest::Update& update,
                                                  const v1::RecordedTurn& turn,
                                                  const IsCancelled& is_cancelled) {
  has_reached_engine_ = false;
  if (turn.has_hint()) hint_ = turn.hint();
  imu_.Append(turn.skipped_imu());
  absl::StatusOr<v1::Answer> answer = Guarded([&] { return Track(update, turn, is_cancelled); });
  if (absl::IsCancelled(answer.status())) return answer;
  if (!answer.ok()) return AnswerForError(answer.status(), update.scan().stamp());
  if (std::optional<v1::ResumePoint> point = ResumePointAfter(update, *answer))
    last_pose_ = std::move(point);
  return answer;
}

absl::StatusOr<v1::Answer> VehicleTracker::Track(const v1::TrackRequest::Update& update,
                                                 const v1::RecordedTurn& turn,
                                                 const IsCancelled& is_cancelled) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<wire::ImuSpan> spans, ImuFromProto(update.imu()));
  imu_.Append(spans);
  TERRAFIX_ASSIGN_OR_RETURN(TrackInput input, MotionFromProto(update));
  input.pace = PaceOf(turn);
  const auto place = [&](Scan scan, const Prior& prior) {
    input.scan = std::move(scan);
    input.prior = prior;
    input.imu = imu_.Take();
    if (const std::optional<v1::Hint> hint = std::exchange(hint_, std::nullopt)) {
      if (const auto in_site = FromProto(*hint, *map_); in_site.ok()) input.hint = *in_site;
    }
    has_reached_engine_ = true;
    return TrackWithGnss(update, input, is_cancelled);
  };
  const Stage stage = WillSearch(update, turn) ? Stage::kSearch : Stage::kTrack;
  return AnswerScan(*map_, update.scan(), update.prior(), {stage, place}, metrics_);
}

// A receiver's nonsense must not cost the scan its answer.
absl::StatusOr<Answer> VehicleTracker::TrackWithGnss(const v1::TrackRequest::Update& update,
                                                     TrackInput& input,
                                                     const IsCancelled& is_cancelled) {
  if (!update.has_gnss()) return tracker_->Update(input, is_cancelled);
  const absl::StatusOr<GnssFix> gnss = FromProto(update.gnss(), *map_);
  if (gnss.ok()) input.gnss = *gnss;
  TERRAFIX_ASSIGN_OR_RETURN(Answer answer, tracker_->Update(input, is_cancelled));
  if (!gnss.ok()) {
    AddWarning({WarningCode::kPrior,
                absl::StrCat("GNSS is set aside, since ", gnss.status().message(), ".")},
               answer.warnings);
  }
  return answer;
}

v1::Answer VehicleTracker::AnswerForError(const absl::Status& error, double stamp_s) {
  has_reached_engine_ = false;
  Reason reason = absl::IsInvalidArgument(error) ? Reason::kMalformedScan : Reason::kMapUnreadable;
  if (absl::IsInternal(error) || absl::IsResourceExhausted(error)) {
    // An exception may have left the tracker half way through its update.
    Restart();
    reason = Reason::kSkipped;
  }
  v1::Answer answer = ToProto(NoFix(reason, std::string(error.message())), *map_);
  answer.set_stamp(stamp_s);
  return answer;
}

}  // namespace terrafix
