#pragma once

#include <optional>

#include "engine/estimation/locate.h"
#include "engine/estimation/motion_filter.h"
#include "engine/estimation/track_state.h"
#include "engine/estimation/tracker.h"
#include "engine/odometry/deskew.h"
#include "engine/odometry/keyframes.h"

namespace terrafix {

// How a scan's pose is tied to those of the keyframes.
enum class Link { kNone, kByScans, kByMap };

// What is known of one vehicle's motion: the filter, and the keyframes tied to its anchor.
// Until the map has placed the vehicle, its frame is an arbitrary one.
class Track {
 public:
  Track(const LayerInfo& layer, PointMatcher match_points,
        const std::optional<ResumePoint>& resume);

  const MotionFilter& filter() const { return filter_; }
  double GapTo(double stamp_s) const { return stamp_s - stamp_s_.value_or(stamp_s); }
  // Whether the filter bears out the map's fix, and knows the motion during the sweep well enough.
  bool IsSettled(const Verdict& verdict, const Sweep& sweep) const;

  // The filter as it would be at that stamp.
  MotionFilter Predicted(double stamp_s, const std::optional<Odometry>& odometry,
                         const std::optional<Eigen::Vector3d>& gyro_rad_per_s = std::nullopt) const;
  void Predict(const TrackInput& input);
  // Takes in what the vehicle says of itself. False if that is impossible.
  bool FusePrior(const Prior& prior);
  // Takes in a verdict that has a pose. `is_jump` if it was found without the filter's help.
  void FuseVerdict(const Verdict& verdict, const Sweep& sweep, bool is_jump);
  Continuity FuseKeyframes(const Sweep& sweep);

  Sweep Deskew(const Scan& scan) const;
  Sweep Gathered(const Sweep& sweep) const;
  // Keeps the scan for later ones to be registered to, if it shows something new.
  void Remember(Scan scan, Link link);
  // Lets the next measurement correct the drift that coasting has left.
  void OwnDrift() { filter_.OwnSharedError(); }
  // Starts again in an arbitrary frame.
  void Restart();

 private:
  Pose FromAnchor() const { return filter_.anchor().inverse() * filter_.pose(); }

  const LayerInfo& layer_;
  MotionFilter filter_;
  Keyframes keyframes_;
  std::optional<double> stamp_s_;
  std::optional<Odometry> odometry_;
  double view_radius_m_ = 0;  // of the last scan that the map placed
  // The share of the map's error here that the last scan did not have.
  double renewed_ = 0;

  // A sweep's pose at its mean time.
  struct Waypoint {
    double time_s = 0;
    Pose T_anchor_body = Pose::Identity();
  };
  // A scan waits for the next one before it is kept. The poses before and after it then give its
  // velocity, and any twist in the keyframes does not pass on to it and grow.
  struct Waiting {
    Scan scan;
    Waypoint at;
    Waypoint before;
    Vector6d filtered_velocity;  // along the body's axes

    Scan Straightened(const Waypoint& after) const;
  };

  void Keep(const Waiting& waiting, const Waypoint& after, Link link);

  // Where the present sweep fitted the keyframes, which the filter would smooth.
  std::optional<Pose> T_anchor_fitted_;
  std::optional<Waiting> waiting_;
};

// Whether refinement alone finds the pose from a guess with this covariance.
bool IsWithinReach(const Matrix6d& covariance, double resolution_m, Pace pace = Pace::kEasy);

}  // namespace terrafix
