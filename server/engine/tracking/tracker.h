#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <optional>
#include <vector>

#include "base/cancellation.h"
#include "engine/estimation/answer.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/hypotheses/reach.h"
#include "engine/map/layers.h"
#include "engine/odometry/gnss_fix.h"
#include "engine/odometry/imu.h"
#include "engine/odometry/odometry.h"
#include "engine/odometry/point_matcher.h"
#include "engine/search/search.h"
#include "engine/tracking/map_fit.h"

namespace terrafix {

// What a vehicle sends with one scan. Every number is finite.
struct TrackInput {
  Scan scan;
  // What the vehicle knows apart from earlier answers.
  Prior prior;
  std::optional<Odometry> odometry;
  // A gyro's mean rates over the sweep, about the body's axes.
  std::optional<Eigen::Vector3d> gyro_rad_per_s;
  Pace pace = Pace::kEasy;
  // All that has come from the IMU since the last update, oldest first.
  std::vector<ImuSpan> imu = {};
  // Whether the sender did not know when the scan was taken, and made the stamp up.
  bool is_stamp_assumed = false;
  // Whether a mounting was given. If not, the body is the lidar, whichever way that faces.
  bool has_mounting = false;
  std::optional<GnssFix> gnss = {};  // the receiver's newest
  // A person's word on the position, and perhaps the heading. It makes the update search.
  std::optional<Prior> hint = {};
};

// A pose from an earlier stream, to carry on from.
struct ResumePoint {
  double stamp_s = 0;
  PoseEstimate estimate;  // of T_site_body, with a positive definite covariance
  std::optional<Odometry> odometry;
  std::optional<double> wrong_place_chance = {};  // by default, that of any prior
};

struct TrackMethods {
  // If set, it registers every scan to the local map. Otherwise that is done as to a survey, and
  // only where the map does not give a fix.
  PointMatcher match_points = nullptr;
  Proposers proposers = {};
};

class GnssAid;
class LayerTracker;

// Follows one vehicle through a map, whose layers must outlive it. For one thread at a time.
class Tracker {
 public:
  explicit Tracker(const Layers& layers, TrackMethods methods = {},
                   const std::optional<ResumePoint>& resume = std::nullopt);
  ~Tracker();

  // Goes on in a patched version of the map, with all that it knows of the vehicle. The earlier
  // layers must last until this returns.
  void MoveTo(const Layers& patched);

  // The layer that the vehicle is on, and how to thin its next scans.
  size_t layer_index() const;
  ScanAdvice Advice() const;

  // Whether an update with this stamp and odometry may search, which takes far longer than
  // following does. Quick.
  bool WillSearch(double stamp_s, const std::optional<Odometry>& odometry,
                  Pace pace = Pace::kEasy) const;

  // Errors are as for Locate, and the tracker can go on after one.
  absl::StatusOr<Answer> Update(const TrackInput& input,
                                const IsCancelled& is_cancelled = NeverCancelled);

  // What the last scan alone said of the place where it was answered, if it fitted the map there.
  const std::optional<MapFit>& last_fit() const;

  // The part of that layer that the next seconds will need, to be fetched ahead. It is given again
  // only once the vehicle has moved on.
  std::optional<Eigen::AlignedBox2d> TakeAreaAhead();

 private:
  // Seeks the vehicle on another layer than the leader's.
  struct Scout {
    std::unique_ptr<LayerTracker> tracker;
    Answer searched = {};  // at its last search, whose look-alikes stand until the next
  };

  absl::StatusOr<Answer> UpdateLayers(const TrackInput& input, const IsCancelled& is_cancelled);
  bool CouldBeOn(size_t index) const;
  absl::StatusOr<Answer> AskOtherLayers(Answer led, const TrackInput& input,
                                        const IsCancelled& is_cancelled);

  Layers layers_;
  TrackMethods methods_;
  std::unique_ptr<LayerTracker> leader_;
  std::vector<Scout> scouts_;  // by layer; with no tracker where there is nothing to seek
  bool is_contested_ = false;  // the leader's place, by a scout's
  std::optional<ResumePoint> last_pose_;
  std::unique_ptr<GnssAid> gnss_;
  std::optional<Eigen::Vector2d> fetched_m_;
};

}  // namespace terrafix
