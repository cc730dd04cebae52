#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <optional>

#include "engine/tracking/tracker.h"
#include "geodata/store/map.h"
#include "methods/selection/search_method.h"
#include "station/sessions/imu_backlog.h"
#include "station/telemetry/metrics.h"
#include "terrafix/v1/record.pb.h"

namespace terrafix {

// One vehicle's tracker, in the API's terms. Its answers follow from its calls alone, and never
// from a clock or the load, so a replay can repeat them. For one thread at a time.
class VehicleTracker {
 public:
  // INVALID_ARGUMENT: the start is unusable.
  static absl::StatusOr<VehicleTracker> Open(const v1::TrackRequest::Start& start,
                                             std::shared_ptr<const Map> map, Metrics& metrics);

  void MoveTo(std::shared_ptr<const Map> map);

  bool WillSearch(const v1::TrackRequest::Update& update, const v1::RecordedTurn& turn) const;
  // Whatever goes wrong with one update is its answer. The error is CANCELLED.
  absl::StatusOr<v1::Answer> Update(const v1::TrackRequest::Update& update,
                                    const v1::RecordedTurn& turn, const IsCancelled& is_cancelled);

  const std::shared_ptr<const Map>& map() const { return map_; }
  Tracker& engine() const { return *tracker_; }
  bool has_had_pose() const { return last_pose_.has_value(); }
  // If not, the last answer says nothing of whether a warning still holds.
  bool has_reached_engine() const { return has_reached_engine_; }

 private:
  VehicleTracker(const v1::TrackRequest::Start& start, std::shared_ptr<const Map> map,
                 Metrics& metrics);

  // From the last pose, if there is one.
  void Restart();
  absl::StatusOr<v1::Answer> Track(const v1::TrackRequest::Update& update,
                                   const v1::RecordedTurn& turn, const IsCancelled& is_cancelled);
  absl::StatusOr<Answer> TrackWithGnss(const v1::TrackRequest::Update& update, TrackInput& input,
                                       const IsCancelled& is_cancelled);
  v1::Answer AnswerForError(const absl::Status& error, double stamp_s);

  Metrics& metrics_;
  const PointMatcher match_points_;
  SearchMethod search_method_ = SearchMethod::kDefault;
  std::shared_ptr<const Map> map_;
  std::unique_ptr<Tracker> tracker_;
  // In the map frame, which a new version of the map keeps.
  std::optional<v1::ResumePoint> last_pose_;
  // Both wait for a scan that can be used.
  ImuBacklog imu_;
  std::optional<v1::Hint> hint_;
  bool has_reached_engine_ = false;
};

}  // namespace terrafix
