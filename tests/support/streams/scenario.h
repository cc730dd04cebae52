#pragma once

#include <cstdint>
#include <vector>

#include "support/streams/venue.h"
#include "tools/simulation/random.h"

namespace terrafix::streams {

enum class Opening { kPrior, kResume, kNothing };

// What truly happens on a stream. Its time starts at zero, a little before the first scan.
struct Scenario {
  // T_world_body around the time of a scan.
  const Motion& MotionAt(int scan) const { return scan < onset ? before : after; }

  Mishap mishap = Mishap::kNone;
  Opening opening = Opening::kPrior;
  bool has_odometry = false;
  bool has_imu = false;
  bool are_stamps_assumed = false;
  Lidar lidar;
  std::vector<double> times_s;  // of the scans
  // The first scan that the mishap touches, and the first at which it is over. They differ only for
  // slip and dust.
  int onset = 0;
  int over = 0;
  Motion before;
  Motion after;  // the same, but for a lift
  // Of a lift, a wrong start or resume point, or the odometry's jump, along the world's axes.
  Eigen::Vector2d offset_m = Eigen::Vector2d::Zero();
  double slip = 1;
  uint64_t noise_seed = 0;
};

// To a twin, or anywhere, but so that the map does not rule it out.
Eigen::Vector2d DrawMistake(const Venue& venue, const Eigen::Vector2d& from_m, Random& random);

// It depends on the id alone, given the venue that the id names.
Scenario DrawScenario(const Venue& venue, const StreamId& id);

}  // namespace terrafix::streams
