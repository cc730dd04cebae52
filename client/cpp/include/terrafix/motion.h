// What a vehicle knows of its own motion, and how that brings a late answer up to date.

#pragma once

#include <array>
#include <optional>

#include "terrafix/answer.h"
#include "terrafix/scan.h"

namespace terrafix::client {

// A running pose with its running uncertainty. Any two give the motion between them, so a scan that
// is dropped loses none.
struct Odometry {
  Pose pose = {};  // T_odometry_body, from any origin
  // The sums, over all steps so far, of the variance of a step on each axis.
  double shift_variance_m2 = 0;
  double turn_variance_rad2 = 0;
};

// Adds one step: the body's new pose in its previous frame, and the step's sigmas on each axis.
Odometry Advanced(const Odometry& odometry, const Pose& step, double sigma_shift_m,
                  double sigma_turn_rad);

// Where a receiver says that its antenna was. The server allows for its being wrong.
struct GnssFix {
  double stamp_s = 0;       // on the scans' clock
  double latitude_deg = 0;  // in WGS 84
  double longitude_deg = 0;
  double sigma_m = 0;                             // on each horizontal axis
  std::optional<double> ellipsoid_height_m = {};  // NMEA's altitude plus its geoid separation
  double sigma_height_m = 0;                      // positive, with a height
  std::array<double, 3> antenna_m = {};           // in the body frame
};

struct Motion {
  std::optional<Odometry> odometry = {};  // at the scan's stamp
  // A gyro's mean rates over the sweep, about the body's axes.
  std::optional<std::array<double, 3>> gyro_rad_per_s = {};
  // Set it if the time of the scan is not known, and its stamp is made up.
  bool is_stamp_assumed = false;
  std::optional<GnssFix> gnss = {};  // the newest
};

// One reading of an IMU, about and along the body's axes.
struct ImuSample {
  double stamp_s = 0;  // on the IMU's own clock
  std::array<double, 3> gyro_rad_per_s = {};
  std::array<double, 3> accel_m_per_s2 = {};  // at rest, 9.81 upwards
};

// Both give the answer as it stands at `now_s`, with a grown covariance and without its geographic
// pose. A fix becomes kCoasting. They give nothing for an answer without a pose.

// By the odometry at the answer's stamp and now. Nothing if the odometry has restarted in between.
std::optional<Answer> CarriedForward(const Answer& answer, double now_s, const Odometry& then,
                                     const Odometry& now);

// Standard deviations, on each axis, of how a vehicle departs from a steady speed and turn.
struct Agility {
  double speed_m_per_s = 0.3;  // the error of the answer's velocity
  double turn_rate_rad_per_s = 0.1;
  double acceleration_m_per_s2 = 2;
  double turn_acceleration_rad_per_s2 = 1;
};

// By the answer's velocity. Nothing if it has none.
std::optional<Answer> CarriedForward(const Answer& answer, double now_s,
                                     const Agility& agility = {});

}  // namespace terrafix::client
