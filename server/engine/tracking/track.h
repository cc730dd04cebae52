#pragma once

#include <deque>
#include <optional>

#include "engine/filter/motion_filter.h"
#include "engine/odometry/lidar_odometry.h"
#include "engine/tracking/continuity.h"
#include "engine/tracking/ground_seen.h"
#include "engine/tracking/unseen_slip.h"
#include "engine/wiring/measured_step.h"

namespace terrafix {

// One vehicle's motion: the filter, and what lidar odometry and the map tell it. Until the map has
// placed the vehicle, its frame is an arbitrary one.
class Track {
 public:
  Track(const LayerInfo& layer, PointMatcher match_points);

  const MotionFilter& filter() const { return filter_; }
  PoseEstimate Estimate() const { return filter_.Estimate(); }
  // The motion since the last scan as registration measured it, if it did at both.
  std::optional<MeasuredStep> step() const;

  // The share of the present scan's ground that earlier ones have not seen.
  double new_ground() const { return new_ground_; }
  // Whether the prediction is close, and has the scan mostly on the same ground as the last.
  bool is_same_view() const { return is_same_view_; }

  // Whether odometry has moved the track at any time.
  bool has_wheels() const { return has_wheels_; }
  // Whether the bare ground in view bears out the odometry's step across a pause.
  bool is_step_borne_out() const { return is_step_borne_out_; }

  // `time_shift_s` is how much later the scan's points are now taken to be, from its stamp.
  void Predict(const Scan& scan, const MotionReadings& readings, double time_shift_s);
  // The vehicle may have been moved since the earlier scans, so they must not speak for this one.
  void ForgetRecentScans() { recent_.clear(); }
  Sweep Deskew(const Scan& scan) const;
  // With what earlier scans saw around it, after a sharp match. They are placed by that match
  // alone, or a fit of them would only bear out the prediction. Such a fit has the match's error
  // too.
  Sweep Gathered(const Sweep& sweep);
  const Matrix6d& match_covariance() const { return match_covariance_; }

  // With the scans just before it, if lidar odometry has tied it to them. A stream's scans are
  // sparse, and it is their noise that makes look-alikes hard to tell apart.
  Scan Densified(Scan deskewed) const;

  struct Matched {
    ScanMatch match = ScanMatch::kUnknown;
    bool is_leap = false;  // from so loose a prediction that it may have met a look-alike
  };
  Matched CorrectByScans(const Sweep& sweep);
  void CorrectByMap(const MapFit& fit, const Sweep& sweep);
  void Correct(const Belief& belief) { filter_.Correct(belief); }
  const UnseenSlip& unseen_slip() const { return unseen_slip_; }
  // The fit as it bears on the stamp, by the velocity as it is known now.
  MapFit AtStamp(MapFit fit, const Sweep& sweep) const;
  // Whether the filter has come round to that fit, and no slip that matters could have gone unseen.
  bool IsHeldBy(const MapFit& fit, const Sweep& sweep) const;
  // From a tight fit to the filter, if that is half of a fix's tolerance or more.
  Vector6d DisagreementWith(const MapFit& fit, const Sweep& sweep) const;
  // How far the fit would still move the track, if it counted in full. On bare ground it does not,
  // because the fits before it had the same errors. But it may also be the track that has drifted.
  Vector6d WithheldPullOf(const MapFit& fit, const Sweep& sweep) const;

  // Keeps the scan for lidar odometry.
  void Remember(Scan scan, bool is_steadied);
  // Forgets the velocity, unless this scan has borne it out. A wrong one bends every sweep.
  void DoubtVelocity() {
    if (!is_matched_) filter_.ForgetVelocity(filter_.velocity().head<3>().norm());
  }
  // A lidar's own pattern fits itself best as if nothing had moved. So this forgets a velocity that
  // cannot be told from rest, for the map to measure.
  void DoubtStandstill();
  // For a vehicle that turns up somewhere else: the earlier scans were of a look-alike, and the
  // sweep may have been bent to fit them.
  void DoubtMatchAcrossPause();
  void Relocate(const PoseEstimate& estimate);
  void ForgetMeasuredPose() { measured_ = measured_before_ = std::nullopt; }
  // Lidar odometry starts again if the layer wants scans of another spacing.
  void SetLayer(const LayerInfo& layer);
  // Forgets all, as before the first scan.
  void Restart(const PoseEstimate& estimate);

 private:
  // A sweep's pose at its mean time, as one registration gave it.
  struct Measured {
    double time_s = 0;
    PoseEstimate estimate;
    bool is_by_map = false;
  };

  // Most are never looked at again, so they are deskewed only then.
  struct RecentScan {
    Cloud Deskewed() const;

    Scan scan;
    Vector6d velocity_in_body;
    Pose T_anchor_body;
  };

  Pose FromAnchor() const { return filter_.anchor().inverse() * filter_.pose(); }
  Vector6d VelocityToDeskewBy() const;
  void CheckStep(const Scan& scan, const MotionReadings& readings, double moved_m);
  SweptPose Swept(const Belief& belief, const SpinEvidence& spin, const Sweep& sweep) const;
  // What is said of a free direction holds only near where it was said.
  Belief Leaky(const Belief& belief, double scan_radius_m) const;
  void NoteMeasured(const Belief& belief, const Sweep& sweep, bool is_by_map);

  const LayerInfo* layer_;
  PointMatcher match_points_;
  MotionFilter filter_;
  LidarOdometry lidar_odometry_;
  GroundSeen ground_seen_;
  double new_ground_ = 1;
  double view_radius_m_ = 0;  // of the last scan that the map placed
  UnseenSlip unseen_slip_;
  Eigen::Vector3d driven_m_ = Eigen::Vector3d::Zero();  // since the last scan, if it has wheels
  bool has_wheels_ = false;
  bool is_step_borne_out_ = false;
  bool is_same_view_ = false;
  bool has_paused_ = false;

  // How the present scan is tied to the earlier ones: by a match, which may give its whole pose, or
  // by the map.
  bool is_matched_ = false;
  std::optional<Pose> T_anchor_fitted_;       // at the sweep's mean time
  Pose T_anchor_matched_ = Pose::Identity();  // the same at its stamp
  Matrix6d match_covariance_ = Matrix6d::Zero();
  bool is_tied_by_map_ = false;
  bool has_jumped_ = false;
  // Whether this scan, and the last, fitted the map.
  bool is_on_map_ = false;
  bool was_on_map_ = false;
  std::deque<RecentScan> recent_;  // oldest first
  std::optional<Measured> measured_;
  std::optional<Measured> measured_before_;
};

// A vehicle on its wheels, at the origin of an arbitrary frame.
PoseEstimate Unplaced();

}  // namespace terrafix
