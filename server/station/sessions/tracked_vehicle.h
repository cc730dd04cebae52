#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "base/mailbox.h"
#include "station/sessions/station.h"
#include "station/sessions/vehicle_tracker.h"

namespace terrafix {

// A vehicle's tracker on a running station: kept on the newest version of its map, and given its
// turns. For one thread at a time.
class TrackedVehicle {
 public:
  // NOT_FOUND: no such map. INVALID_ARGUMENT: the start is unusable.
  static absl::StatusOr<std::unique_ptr<TrackedVehicle>> Open(Station& station,
                                                              const v1::TrackRequest::Start& start);

  // Cheap enough for every scan. NOT_FOUND: the map has been removed.
  absl::Status FollowMap();

  const Map& map() const { return *tracker_.map(); }
  const std::shared_ptr<const Map>& shared_map() const { return tracker_.map(); }
  size_t layer_index() const { return tracker_.engine().layer_index(); }
  ScanAdvice Advice() const { return tracker_.engine().Advice(); }

  // For the next turn. It is widened for the time since it was given.
  void SetHint(v1::Hint hint, Clock::time_point given);

  // Where this update should run, by how long it may take. The pace holds for the next turn.
  Turn TurnFor(const v1::TrackRequest::Update& update, Pace pace);

  // All that goes with the next update, with the IMU's spans from those that it replaced.
  v1::RecordedTurn TakeTurn(const ImuBacklog& skipped_imu);

  // Whatever goes wrong with one update is its answer. The error is CANCELLED.
  absl::StatusOr<v1::Answer> Update(const v1::TrackRequest::Update& update,
                                    const v1::RecordedTurn& turn, const IsCancelled& is_cancelled);

 private:
  TrackedVehicle(Station& station, std::string name, VehicleTracker tracker)
      : station_(station), name_(std::move(name)), tracker_(std::move(tracker)) {}

  // Counts and logs those that the tracker's last answer did not have.
  void ReportNewWarnings(const v1::Answer& answer);
  void ReportFirstFailure(const v1::Answer& answer);
  void FetchAhead();

  Station& station_;
  const std::string name_;
  VehicleTracker tracker_;
  v1::RecordedTurn next_turn_;

  Clock::time_point map_checked_;
  uint64_t map_changes_seen_ = 0;
  bool searches_long_ = false;
  bool has_fix_ = false;
  int first_turns_ = 0;  // in a row
  bool has_logged_error_ = false;
  std::set<v1::WarningCode> warnings_;
};

}  // namespace terrafix
