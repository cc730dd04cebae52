#pragma once

#include <optional>

#include "localization/judgement.h"
#include "localization/motion_filter.h"
#include "localization/recent_scans.h"
#include "localization/tracker.h"

namespace terrafix {

// A scan with the motion taken out of it, by the velocity that was believed at the time.
struct Sweep {
  Scan scan;
  double mean_time_s = 0;
  Vector6d assumed_velocity = Vector6d::Zero();  // along the body's axes

  // A pose of this sweep, moved to its mean time, where it holds whatever the true velocity was.
  Belief AtMeanTime(const Belief& at_stamp) const;
};

// What the recent scans say about the present one.
enum class Continuity {
  kUnknown,   // there was nothing to compare, or the prediction was too loose
  kBroken,    // it does not fit them: the vehicle has been carried off
  kPossible,  // it fits, but so would other places
  kCertain,
};

// What is known of one vehicle's motion: the filter, and the recent scans tied to its anchor.
// Until the map has placed the vehicle, its frame is an arbitrary one.
class Track {
 public:
  Track(const MapInfo& map, TemporalMethod method, const std::optional<ResumePoint>& resume);

  const MotionFilter& filter() const { return filter_; }
  bool moved_by_odometry() const { return moved_by_odometry_; }

  // The filter as it would be at that stamp.
  MotionFilter Predicted(double stamp_s, const std::optional<Odometry>& odometry,
                         const std::optional<Eigen::Vector3d>& gyro_rad_per_s = std::nullopt) const;
  void Predict(const TrackInput& input);
  // Takes in what the vehicle says of itself, unless that is impossible.
  void Fuse(const Prior& prior);
  // Takes in a verdict that has a pose. `is_jump` if it was found without the filter's help.
  void Fuse(const Verdict& verdict, const Sweep& sweep, bool is_jump);
  Continuity FuseRecentScans(const Sweep& sweep);

  Sweep Deskew(const Scan& scan) const;
  Sweep Gathered(const Sweep& sweep) const;
  // Keeps the scan for later ones to be registered to, if it shows something new.
  void Remember(const Scan& scan, bool is_fix);
  void ForgetScans() { recent_.Clear(); }
  void ForgetMotion();
  void Restore(const MotionFilter& filter) { filter_ = filter; }

 private:
  Pose FromAnchor() const { return filter_.anchor().inverse() * filter_.pose(); }

  const MapInfo& map_;
  MotionFilter filter_;
  RecentScans recent_;
  std::optional<double> stamp_s_;
  std::optional<Odometry> odometry_;
  bool moved_by_odometry_ = false;
};

// Whether refinement alone finds the pose from a guess with this covariance.
bool IsWithinReach(const Matrix6d& covariance, double resolution_m);

}  // namespace terrafix
