#include "station/sessions/tracked_vehicle.h"

#include <cmath>
#include <utility>

#include "base/status_macros.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// How long a change that another server made to the store may go unnoticed.
constexpr double kMapCheckPeriodS = 1;

// A vehicle whose search took longer joins the wide searches, until it has a fix again.
constexpr double kLongSearchMs = 2000;
// A fix that waits in a long queue goes stale, and its vehicle would search again for ever. So the
// few searches that it takes to learn the velocity, and hand over to tracking, go first.
constexpr int kMostFirstTurns = 3;

// Standard deviations of how a lost vehicle moves while a hint waits for its next scan.
constexpr double kLostSpeedMPerS = 1;
constexpr double kLostTurnRadPerS = 0.1;

}  // namespace

absl::StatusOr<std::unique_ptr<TrackedVehicle>> TrackedVehicle::Open(
    Station& station, const v1::TrackRequest::Start& start) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("vehicle", start.vehicle()));
  TERRAFIX_ASSIGN_OR_RETURN(std::shared_ptr<const Map> map, station.store->Find(start.map()));
  TERRAFIX_ASSIGN_OR_RETURN(VehicleTracker tracker,
                            VehicleTracker::Open(start, std::move(map), station.metrics));
  return std::unique_ptr<TrackedVehicle>(
      new TrackedVehicle(station, start.vehicle(), std::move(tracker)));
}

absl::Status TrackedVehicle::FollowMap() {
  const uint64_t map_changes = station_.map_changes;
  if (map_changes == map_changes_seen_ && SecondsSince(map_checked_) < kMapCheckPeriodS) {
    return absl::OkStatus();
  }
  map_changes_seen_ = map_changes;
  map_checked_ = Clock::now();

  absl::StatusOr<std::shared_ptr<const Map>> newest = station_.store->Find(map().info().name);
  // A version that works is better than a newer one that cannot be opened.
  if (!newest.ok()) return absl::IsNotFound(newest.status()) ? newest.status() : absl::OkStatus();
  if (*newest == tracker_.map()) return absl::OkStatus();
  has_logged_error_ = false;
  next_turn_.add_map_versions((*newest)->info().version);
  tracker_.MoveTo(*std::move(newest));
  return absl::OkStatus();
}

void TrackedVehicle::SetHint(v1::Hint hint, Clock::time_point given) {
  const double age_s = SecondsSince(given);
  hint.mutable_position()->set_sigma(std::hypot(hint.position().sigma(), kLostSpeedMPerS * age_s));
  if (hint.has_yaw())
    hint.mutable_yaw()->set_sigma(std::hypot(hint.yaw().sigma(), kLostTurnRadPerS * age_s));
  *next_turn_.mutable_hint() = std::move(hint);
  searches_long_ = false;
}

Turn TrackedVehicle::TurnFor(const v1::TrackRequest::Update& update, Pace pace) {
  next_turn_.set_hurried(pace == Pace::kHurried);
  const bool will_search = tracker_.WillSearch(update, next_turn_);
  first_turns_ = will_search && has_fix_ && first_turns_ < kMostFirstTurns ? first_turns_ + 1 : 0;
  if (!will_search) return {&station_.tracking_lane};
  const bool has_clue = tracker_.has_had_pose() || next_turn_.has_hint() || update.has_gnss() ||
                        update.prior().position_case() != v1::Prior::POSITION_NOT_SET;
  if (!has_clue || searches_long_) return {&station_.search_lane};
  return {&station_.nearby_lane, first_turns_ > 0};
}

v1::RecordedTurn TrackedVehicle::TakeTurn(const ImuBacklog& skipped_imu) {
  skipped_imu.WriteTo(*next_turn_.mutable_skipped_imu());
  return std::exchange(next_turn_, {});
}

absl::StatusOr<v1::Answer> TrackedVehicle::Update(const v1::TrackRequest::Update& update,
                                                  const v1::RecordedTurn& turn,
                                                  const IsCancelled& is_cancelled) {
  TERRAFIX_ASSIGN_OR_RETURN(v1::Answer answer, tracker_.Update(update, turn, is_cancelled));
  if (answer.elapsed_ms() > kLongSearchMs) searches_long_ = true;
  has_fix_ = answer.status() == v1::STATUS_FIX;
  if (has_fix_) searches_long_ = false;
  if (tracker_.has_reached_engine()) ReportNewWarnings(answer);
  ReportFirstFailure(answer);
  FetchAhead();
  return answer;
}

void TrackedVehicle::ReportNewWarnings(const v1::Answer& answer) {
  const std::set<v1::WarningCode> before = std::exchange(warnings_, {});
  for (const v1::Warning& warning : answer.warnings()) {
    warnings_.insert(warning.code());
    if (before.contains(warning.code())) continue;
    station_.metrics.CountWarning(warning.code());
    Log(LogLevel::kWarning, "vehicle input amiss",
        {{"vehicle", name_}, {"code", WarningLabel(warning.code())}, {"detail", warning.text()}});
  }
}

void TrackedVehicle::ReportFirstFailure(const v1::Answer& answer) {
  const bool is_unreadable = answer.reason() == v1::REASON_MAP_UNREADABLE;
  if (!is_unreadable && answer.reason() != v1::REASON_SKIPPED) return;
  if (std::exchange(has_logged_error_, true)) return;
  Log(LogLevel::kError, is_unreadable ? "map unreadable" : "scan failed",
      {{"vehicle", name_}, {"detail", answer.explanation()}});
}

void TrackedVehicle::FetchAhead() {
  const std::optional<Eigen::AlignedBox2d> area_m = tracker_.engine().TakeAreaAhead();
  if (!area_m) return;
  const auto fetch = [map = shared_map(), index = layer_index(), area_m,
                      stop = station_.stop.get_token()] {
    if (!stop.stop_requested()) map->layer(index).Prefetch(*area_m);
  };
  // If the lane is full, the tiles are read when they are needed.
  station_.prefetch_lane.Submit(fetch).IgnoreError();
}

}  // namespace terrafix
