#pragma once

#include <span>
#include <vector>

#include "engine/odometry/imu.h"
#include "engine/wiring/gravity_check.h"
#include "engine/wiring/measured_step.h"
#include "engine/wiring/step_history.h"
#include "engine/wiring/warning.h"

namespace terrafix {

// Holds an IMU against gravity and the measured turns. It is believed until something speaks
// against it, and then set aside until its axes, unit and clock are clearly determined.
class ImuCheck {
 public:
  // The radius tells Earth, Mars and Moon. If it is infinite, the accelerometer does.
  explicit ImuCheck(double body_radius_m);

  // All that came with the scan of this stamp, by order of arrival. Call it even if none did.
  void Add(std::span<const ImuSpan> spans, double stamp_s);
  void Compare(const MeasuredStep& step);

  // The corrected spans that overlap this time, on the scans' clock. Empty if the IMU is set aside
  // or does not cover it. The first and the last may be stretched by 30 ms to do so.
  std::vector<ImuSpan> Between(double from_s, double to_s) const;
  // Whether a turn has borne out which way the gyro turns. One that is upside down agrees with the
  // vehicle until then.
  bool has_shown_a_turn() const;
  // False if only the gyro may be believed.
  bool has_accelerometer() const { return gravity_.correction.has_value(); }
  double gravity_m_per_s2() const { return gravity_.gravity_m_per_s2; }
  // Rises whenever the correction changes.
  int revision() const { return revision_; }
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  struct GyroWiring {
    Eigen::Matrix3d R_body_gyro = Eigen::Matrix3d::Identity();
    double unit_rad = 1;
    double lag_s = 0;

    bool operator==(const GyroWiring&) const = default;
  };

  bool IsSetAside() const;
  bool IsContradicted(const GyroWiring& wiring) const;
  void SetAside();
  void CheckArrival(double offset_s);
  void CheckAccelerometer();
  void Refit();

  double body_gravity_m_per_s2_;
  RunningSum gyro_;
  RunningSum accel_;
  StepHistory turns_;
  Eigen::Vector3d up_in_body_ = Eigen::Vector3d::UnitZ();

  GyroWiring wiring_;
  GravityVerdict gravity_;
  int revision_ = 0;
  std::optional<double> contradicted_at_s_;
  std::optional<double> wrong_factor_;
  bool is_gyro_confirmed_ = false;
  double turned_with_gyro_rad_ = 0;  // as measured, less what went against it
  bool is_lag_known_ = true;
  std::optional<double> arrival_offset_s_;
  int odd_arrivals_ = 0;
  double stamp_s_ = 0;
  double fitted_at_s_ = 0;
};

}  // namespace terrafix
