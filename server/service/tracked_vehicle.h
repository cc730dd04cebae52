#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "localization/tracker.h"
#include "service/station.h"
#include "terrafix/v1/localization.pb.h"

namespace terrafix {

// One vehicle's tracker, kept on the newest version of its map. For one thread at a time.
class TrackedVehicle {
 public:
  TrackedVehicle(Station& station, std::string name, std::string map_name);

  // Must succeed once before anything else. Cheap enough for every scan. NOT_FOUND: no such map.
  absl::Status FollowMap();

  const Map& map() const { return *map_; }
  bool needs_search() const {
    return tracker_->WillSearch(last_with_pose_ ? last_with_pose_->stamp() + 0.1 : 0, {});
  }

  // Whatever is wrong with the update or the map's tiles is an answer. The error is CANCELLED.
  absl::StatusOr<v1::Answer> Update(const v1::TrackRequest::Update& update,
                                    const IsCancelled& is_cancelled);

 private:
  void MoveTo(std::shared_ptr<const Map> map);
  v1::Answer AnswerForError(const absl::Status& error, double stamp_s);

  Station& station_;
  const std::string name_;
  const std::string map_name_;
  std::shared_ptr<const Map> map_;
  std::unique_ptr<Tracker> tracker_;

  Clock::time_point map_checked_;
  uint64_t map_changes_seen_ = 0;
  std::optional<v1::Answer> last_with_pose_;
  bool has_pose_on_this_version_ = false;
  bool has_logged_damage_ = false;
};

}  // namespace terrafix
