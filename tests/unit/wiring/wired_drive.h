#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include "engine/wiring/imu_check.h"
#include "engine/wiring/odometry_check.h"

namespace terrafix {

inline constexpr double kEarthRadiusM = 6.371e6;
inline constexpr double kStartS = 1.7e9;

// The text of the warning with this code, or nothing.
template <typename Check>
std::string WarningOf(const Check& check, std::optional<WarningCode> code = std::nullopt) {
  std::vector<Warning> warnings;
  check.AddWarnings(warnings);
  std::string text;
  for (const Warning& warning : warnings)
    if (!code || warning.code == *code) text += warning.text;
  return text;
}

inline double FirstNumberIn(const std::string& text) {
  const size_t at = text.find_first_of("0123456789");
  return at == std::string::npos ? std::nan("") : std::stod(text.substr(at));
}

struct Manner {
  double speed_m_per_s = 8;
  double surge = 0.3;  // as a share of the speed
  double swerve_rad_per_s = 0.3;
  double sway_rad = 0.015;
  double slope_rad = 0.1;
  double crab_m = 0;  // sideways speed over the rate of turn
  double stands_from_s = 1e9;
  double sigma_m = 0.08;
  double sigma_rad = 0.003;
  double bad_share = 0;  // of the measured steps: half are bad poses, and half bad steps
  double missing_share = 0;
  int scans_apart = 1;  // in tenths of a second
  int pause_every = 0;  // scans between gaps of 100 s
  double gravity_m_per_s2 = 9.81;
};

// A vehicle with sound but imperfect sensors. Tests break them through the public members.
class WiredDrive {
 public:
  WiredDrive(const Manner& manner, int seed, double body_radius_m = kEarthRadiusM)
      : imu(body_radius_m), manner_(manner), random_(seed) {
    for (double& phase : phases_) phase = 3.2 * Uniform();
    swerve_pace_ = 1.5 + Uniform();
    gyro_bias_ = 0.02 * Corner();
    accel_bias_ = 0.3 / std::sqrt(3) * Corner();
    lever_m_ = Corner() / std::sqrt(3);
    R_imu_body_ = RotationFromVector(Radians(2) * Normal().normalized());
    R_odometry_body = RotationFromVector(Radians(2) * Normal().normalized());
    imu_lag_s = 0.015 * Corner().x();
    odometry_lag_s = 0.015 * Corner().x();
    odometry_scale = 1 + 0.03 * Corner().x();
  }

  double time_s() const { return 0.1 * tick_; }
  double stamp_s() const { return kStartS + time_s(); }
  bool HasImu() const { return !imu.Between(stamp_s() - 0.4, stamp_s() - 0.3).empty(); }

  void Drive(double duration_s) {
    for (const double end_s = time_s() + duration_s - 1e-6; time_s() < end_s;) Scan();
  }

  // The time that it took, or infinity.
  double DriveUntil(double limit_s, const std::function<bool()>& is_done) {
    for (const double start_s = time_s(); time_s() < start_s + limit_s;) {
      Scan();
      if (is_done()) return time_s() - start_s;
    }
    return std::numeric_limits<double>::infinity();
  }

  void Scan() {
    const double before_s = time_s();
    const bool pauses = manner_.pause_every > 0 && ++scans_ % manner_.pause_every == 0;
    tick_ += pauses ? 1000 : manner_.scans_apart;
    if (sends_imu) SendImu(std::max(before_s, time_s() - 1));
    if (sends_odometry) SendOdometry(before_s);
    Measure(before_s - 0.05, time_s() - 0.05);
  }

  Eigen::Vector3d TrueRate(double t) const {
    return RotationVectorOf(Attitude(t - 0.01).transpose() * Attitude(t + 0.01)) / 0.02;
  }

  ImuCheck imu;
  OdometryCheck odometry;
  std::optional<OdometryMotion> motion;  // the latest that was believed
  double travelled_m = 0;

  bool sends_imu = true, sends_odometry = true, measures = true, is_planar = false;
  Eigen::Matrix3d gyro_fault = Eigen::Matrix3d::Identity(), accel_fault = gyro_fault;
  bool removes_gravity = false;
  double imu_lag_s;
  // Whether samples arrive by their stamps, as from a file, or when they are taken.
  bool is_replayed = false;
  Eigen::Matrix3d R_odometry_body;
  double odometry_lag_s, odometry_scale, odometry_turn_scale = 1;
  Eigen::Vector3d odometry_jump_m = Eigen::Vector3d::Zero(), lift_m = odometry_jump_m;

 private:
  double Uniform() { return std::uniform_real_distribution<>(-1, 1)(random_); }
  bool Chance(double share) { return std::abs(Uniform()) < share; }
  Eigen::Vector3d Normal() { return {normal_(random_), normal_(random_), normal_(random_)}; }
  Eigen::Vector3d Corner() { return Normal().cwiseSign(); }

  // A time that slows to a halt when the vehicle does.
  double Progress(double t) const {
    const double over_s = t - manner_.stands_from_s;
    return over_s < 0 ? t : manner_.stands_from_s + 2 * std::tanh(over_s / 2);
  }
  double Yaw(double t) const {
    const double p = swerve_pace_ * Progress(t);
    return manner_.swerve_rad_per_s / swerve_pace_ *
           (0.6 * std::sin(p + phases_[0]) + 1.3 * std::sin(0.31 * p + phases_[1]));
  }
  double Distance(double t) const {
    const double p = Progress(t);
    return manner_.speed_m_per_s * (p + manner_.surge / 0.7 * std::sin(0.7 * p + phases_[2]));
  }
  Eigen::Matrix3d Attitude(double t) const {
    const double p = Progress(t);
    return RotationFromAngles(
        manner_.sway_rad * std::sin(5.3 * p + phases_[3]) + manner_.slope_rad * std::sin(0.13 * p),
        manner_.sway_rad * std::sin(3.7 * p + phases_[4]) + manner_.slope_rad * std::cos(0.21 * p),
        Yaw(t));
  }
  Pose Step(double from, double to) const {
    const int pieces = std::min(20, static_cast<int>(std::ceil((to - from) / 0.11)));
    Eigen::Vector3d shift_m = Eigen::Vector3d::Zero();
    for (int i = 0; i < pieces; ++i) {
      const double a = from + (to - from) * i / pieces, b = a + (to - from) / pieces;
      shift_m += Attitude((a + b) / 2) *
                 Eigen::Vector3d(Distance(b) - Distance(a), manner_.crab_m * (Yaw(b) - Yaw(a)), 0);
    }
    const Eigen::Matrix3d back = Attitude(from).transpose();
    return MakePose(back * shift_m, back * Attitude(to));
  }

  void SendImu(double from) {
    std::vector<ImuSpan> spans;
    constexpr double kSpanS = 0.025;
    for (int span = 0; from + span * kSpanS < time_s() - 1e-6; ++span) {
      const double start = from + span * kSpanS;
      const double a = start - (is_replayed ? imu_lag_s : 0), b = a + kSpanS, t = (a + b) / 2;
      const Eigen::Matrix3d middle = Attitude(t), before = Attitude(a), after = Attitude(b);
      const Eigen::Vector3d rate = RotationVectorOf(before.transpose() * after) / kSpanS;
      const double bend = 4 / Square(kSpanS);
      Eigen::Vector3d force =
          rate.cross(Eigen::Vector3d((Distance(b) - Distance(a)) / kSpanS, 0, 0)) +
          bend * middle.transpose() * (before - 2 * middle + after) * lever_m_;
      force.x() += bend * (Distance(a) - 2 * Distance(t) + Distance(b));
      if (!removes_gravity) force += manner_.gravity_m_per_s2 * middle.row(2).transpose();
      spans.push_back({kStartS + b + imu_lag_s, kSpanS,
                       gyro_fault * (R_imu_body_ * rate + gyro_bias_ + 0.002 * Normal()),
                       accel_fault * (R_imu_body_ * force + accel_bias_ + 0.1 * Normal())});
    }
    imu.Add(spans, stamp_s());
  }

  void SendOdometry(double from) {
    const Pose step = Step(from - odometry_lag_s, time_s() - odometry_lag_s);
    const double root = std::sqrt((time_s() - from) / 0.1), sigma_m = 0.01 * root,
                 sigma_rad = 0.001 * root;
    Eigen::Vector3d shift_m =
        odometry_scale * (R_odometry_body * step.translation()) + sigma_m * Normal();
    shift_m.y() -= manner_.crab_m * (Yaw(time_s()) - Yaw(from));
    Eigen::Vector3d turn_rad =
        odometry_turn_scale * (R_odometry_body * RotationVectorOf(step.linear())) +
        sigma_rad * Normal();
    if (is_planar) {
      shift_m.z() = 0;
      turn_rad = {0, 0, Yaw(time_s() - odometry_lag_s) - Yaw(from - odometry_lag_s)};
    }
    running_.T_odometry_body = running_.T_odometry_body *
                               MakePose(shift_m + odometry_jump_m, RotationFromVector(turn_rad));
    running_.shift_variance_m2 += Square(sigma_m);
    running_.turn_variance_rad2 += Square(sigma_rad);
    odometry_jump_m.setZero();
    motion = odometry.Take(stamp_s(), running_);
  }

  Pose Error(double sigmas) {
    return MakePose(sigmas * manner_.sigma_m * Normal(),
                    RotationFromVector(sigmas * manner_.sigma_rad * Normal()));
  }

  void Measure(double from, double to) {
    const Pose before = error_;
    const double bad_sigmas = std::pow(10, 1.2 + Uniform());
    error_ = Error(Chance(manner_.bad_share / 2) ? bad_sigmas : std::sqrt(0.5));
    const Pose truth = Step(from, to);
    travelled_m += truth.translation().norm();
    Pose step = before.inverse() * truth * error_;
    if (Chance(manner_.bad_share / 2)) step = step * Error(bad_sigmas);
    step.translation() += lift_m;
    lift_m.setZero();
    if (!measures || Chance(manner_.missing_share)) return;
    const MeasuredStep measured{
        kStartS + from,  kStartS + to,      step,
        manner_.sigma_m, manner_.sigma_rad, Attitude(to).row(2).transpose()};
    imu.Compare(measured);
    odometry.Compare(measured);
  }

  Manner manner_;
  std::mt19937 random_;
  std::normal_distribution<> normal_;
  double phases_[5], swerve_pace_;
  Eigen::Vector3d gyro_bias_, accel_bias_, lever_m_;
  Eigen::Matrix3d R_imu_body_;
  int tick_ = 0, scans_ = 0;
  Odometry running_;
  Pose error_ = Pose::Identity();
};

// The ways in which well-wired vehicles are driven and measured.
inline std::vector<Manner> SoundManners() {
  std::vector<Manner> manners = {
      {},
      {.speed_m_per_s = 0, .swerve_rad_per_s = 0, .sway_rad = 0, .slope_rad = 0},
      {.speed_m_per_s = 10, .swerve_rad_per_s = 1, .sigma_m = 0.05, .sigma_rad = 0.002},
      {.speed_m_per_s = 3,
       .swerve_rad_per_s = 1,
       .sway_rad = 0.04,
       .slope_rad = 0.3,
       .crab_m = 0.8},
      {.speed_m_per_s = 25,
       .surge = 0.2,
       .swerve_rad_per_s = 0.1,
       .sigma_m = 0.15,
       .sigma_rad = 0.005},
      {.swerve_rad_per_s = 0.5, .sway_rad = 0, .slope_rad = 0},
      {.speed_m_per_s = 1, .surge = 1, .pause_every = 40},
      {.speed_m_per_s = 1, .pause_every = 1},
      {.swerve_rad_per_s = 1, .scans_apart = 5},
      {.speed_m_per_s = 0.5, .sigma_m = 15, .sigma_rad = 0.02, .gravity_m_per_s2 = 9.78},
  };
  for (Manner& manner : manners) {
    manner.bad_share = 0.01;
    manner.missing_share = 0.02;
  }
  return manners;
}

}  // namespace terrafix
