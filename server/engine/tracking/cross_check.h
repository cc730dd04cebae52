#pragma once

#include <absl/status/status.h>

#include <optional>
#include <vector>

#include "engine/filter/motion_filter.h"
#include "engine/odometry/readings.h"
#include "engine/tracking/tracker.h"
#include "engine/wiring/imu_check.h"
#include "engine/wiring/mean_gyro_check.h"
#include "engine/wiring/odometry_check.h"
#include "engine/wiring/prior_check.h"
#include "engine/wiring/stream_clock.h"
#include "engine/wiring/sweep_timing.h"
#include "engine/wiring/travel_check.h"

namespace terrafix {

// What came with one scan, corrected where it is known to be wrong, and without what is set aside.
struct Checked {
  Scan scan;                 // usable, and stamped in seconds
  bool is_steadied = false;  // by an IMU
  double time_shift_s = 0;   // see SweepTiming
  MotionReadings readings;
  Prior news;          // the parts of the prior that have not been heard before
  Prior search_prior;  // for a lost vehicle
};

// Checks all that one vehicle sends against what registration measures, and names what is amiss.
class CrossCheck {
 public:
  CrossCheck(double body_radius_m, const std::optional<ResumePoint>& resume);

  double SecondsOf(double stamp) const { return clock_.Peek(stamp); }
  // What Take would give, without an IMU.
  MotionReadings Peek(double stamp, const std::optional<Odometry>& odometry) const;
  // `usable` stands for the input's scan.
  Checked Take(const TrackInput& input, Scan usable);

  // With the step that ended at that scan, and the scan's place if the map vouches for it.
  absl::Status Compare(const MeasuredStep& step, const Layer& layer,
                       const std::optional<Pose>& T_site_swept);
  void CompareWithPlace(const PoseEstimate& sure);

  // What the faults leave open about the filter's pose: an error with this covariance, and one that
  // is as large as the bias, either way.
  struct Error {
    Matrix6d covariance;
    Vector6d bias;
  };
  Error ErrorOf(const MotionFilter& filter) const;
  std::vector<Warning> Warnings() const;

 private:
  MotionReadings GapTo(double stamp_s) const;
  void ReadImu(Checked& checked);

  StreamClock clock_;
  SweepTiming timing_;
  ImuCheck imu_;
  MeanGyroCheck mean_gyro_;
  OdometryCheck odometry_;
  TravelCheck travel_;
  PriorCheck priors_;
  std::optional<double> stamp_s_;
  bool is_stamp_assumed_ = false;
  int imu_revision_ = 0;
  std::optional<double> imu_heard_s_;  // the stamp with which it, or a mean gyro, first came
  Scan sent_;                          // the last scan, with its times as they came
};

}  // namespace terrafix
