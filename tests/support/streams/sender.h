#pragma once

#include <optional>

#include "engine/tracking/tracker.h"
#include "support/sensors/imu.h"
#include "support/sensors/wheel_odometry.h"
#include "support/streams/scenario.h"

namespace terrafix::streams {

// Makes what the vehicle of a scenario sends. Its arguments must outlive it.
class Sender {
 public:
  Sender(const Venue& venue, const Map& map, const Scenario& scenario);

  const std::optional<ResumePoint>& resume() const { return resume_; }
  // For each scan in turn.
  TrackInput InputAt(int scan);

 private:
  Pose Believed(double time_s) const;
  ResumePoint DrawResumePoint();
  Scan ScanAt(int scan);
  Prior PriorAt(int scan);
  Odometry OdometryAt(int scan);
  std::vector<ImuSpan> ImuUpTo(int scan);

  const Venue& venue_;
  const Map& map_;
  const Scenario& scenario_;
  Random random_;
  WheelOdometry wheels_;
  SimulatedImu imu_;
  std::optional<ResumePoint> resume_;
};

}  // namespace terrafix::streams
