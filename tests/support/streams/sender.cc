#include "support/streams/sender.h"

#include <cmath>
#include <string>
#include <utility>
#include <variant>

#include "support/sensors/dust.h"
#include "support/sensors/stereo.h"
#include "support/sites/drawn_priors.h"
#include "wire/fitting.h"
#include "wire/thinning.h"

namespace terrafix::streams {
namespace {

// Stamps are as large as a real clock's.
constexpr double kEpochS = 1.8e9;

// What a client's defaults leave for the points, beside a prior, odometry and an IMU's summary.
constexpr size_t kTrackedPoints = 3000;
constexpr size_t kTrackedBytes = 7200;

// Thinned, packed and unpacked, as on a vehicle's stream.
Scan AsReceived(const ScanAdvice& advice, const Scan& scan) {
  const wire::Points thinned =
      wire::Thin({reinterpret_cast<const float*>(scan.points_m.data()), 3 * scan.points_m.size()},
                 scan.times_s, {advice.spacing_m, advice.max_range_m, kTrackedPoints});
  const std::string packed = wire::PackWithin({&thinned, 1}, {kTrackedBytes, advice.spacing_m})[0];
  const auto unpacked = std::get<wire::Points>(wire::Unpack(packed));
  Scan received{.stamp_s = scan.stamp_s, .viewpoint_m = scan.viewpoint_m};
  for (const auto& [x_m, y_m, z_m, time_s] : unpacked.points) {
    received.points_m.emplace_back(x_m, y_m, z_m);
    if (unpacked.has_times) received.times_s.push_back(time_s);
  }
  return received;
}

}  // namespace

Sender::Sender(const Venue& venue, const Map& map, const Scenario& scenario)
    : venue_(venue),
      map_(map),
      scenario_(scenario),
      random_(scenario.noise_seed),
      wheels_(random_.Seed()),
      imu_(random_.Seed()) {
  if (scenario.opening == Opening::kResume) resume_ = DrawResumePoint();
}

TrackInput Sender::InputAt(int scan) {
  TrackInput input{ScanAt(scan), PriorAt(scan)};
  if (scenario_.has_odometry) input.odometry = OdometryAt(scan);
  if (scenario_.has_imu) input.imu = ImuUpTo(scan);
  input.is_stamp_assumed = scenario_.are_stamps_assumed;
  return input;
}

// A wrong pose is as high above the ground as the true one, so that its height does not give it
// away.
Pose Sender::Believed(double time_s) const {
  Pose pose = scenario_.before(time_s);
  if (!IsWrongBelief(scenario_.mishap)) return pose;
  const Terrain& ground = venue_.site.world.terrain();
  const Eigen::Vector2d true_m = pose.translation().head<2>();
  pose.translation().head<2>() += scenario_.offset_m;
  pose.translation().z() += ground.HeightAt(true_m + scenario_.offset_m) - ground.HeightAt(true_m);
  return pose;
}

// A fix of an earlier stream. It shares the map's shift, and its covariance allows for that.
ResumePoint Sender::DrawResumePoint() {
  constexpr double kSigmaRad = Radians(0.3);
  const LayerInfo& layer = map_.layer().info();
  const double sigma_m = layer.fix_tolerance_m / 10;
  Vector6d error = ByAxis(sigma_m, sigma_m, kSigmaRad, kSigmaRad);
  for (double& axis : error) axis = random_.Normal(axis);
  error.head<3>() += venue_.site.shift_m;
  const MapAccuracy& stated = layer.stated_accuracy;
  ResumePoint resume{
      kEpochS,
      {Retract(Believed(0), error),
       DiagonalCovariance(std::hypot(sigma_m, stated.sigma_xy_m),
                          std::hypot(sigma_m, stated.sigma_z_m), kSigmaRad, kSigmaRad)}};
  if (scenario_.has_odometry) resume.odometry = wheels_.reading();
  return resume;
}

Scan Sender::ScanAt(int scan) {
  const World& world = venue_.site.world;
  const Motion& motion = scenario_.MotionAt(scan);
  const double time_s = scenario_.times_s[scan];
  Scan taken =
      venue_.rig.is_rover
          ? ScanByStereo(world, motion(time_s), random_.Seed(), {.pixels = scenario_.lidar})
          : ScanInMotion(world, scenario_.lidar, motion, time_s, random_.Seed());
  if (scenario_.mishap == Mishap::kDust && scan >= scenario_.onset && scan < scenario_.over) {
    taken = InDust(std::move(taken), random_.Seed());
  }
  taken.stamp_s = kEpochS + time_s;
  return AsReceived(map_.ForEngine().advice(), taken);
}

Prior Sender::PriorAt(int scan) {
  const bool has_position = scan == 0 && scenario_.opening == Opening::kPrior;
  if (!has_position && !venue_.rig.is_rover) return {};
  const double time_s = scenario_.times_s[scan];
  Prior prior =
      DrawPrior(Knowledge::kCompass, venue_.site, scenario_.MotionAt(scan)(time_s), random_);
  if (has_position) {
    const double sigma_m = venue_.rig.start_sigma_m;
    const Eigen::Vector2d error_m{random_.Normal(sigma_m), random_.Normal(sigma_m)};
    prior.position = Prior::Position{Believed(time_s).translation().head<2>() + error_m, sigma_m};
  }
  return prior;
}

Odometry Sender::OdometryAt(int scan) {
  const double from_s = scan == 0 ? 0 : scenario_.times_s[scan - 1];
  const double to_s = scenario_.times_s[scan];
  const bool is_onset = scan == scenario_.onset;
  if (is_onset && scenario_.mishap == Mishap::kLift) {
    wheels_.StandStill();
    return wheels_.reading();
  }
  // The wheels know nothing of a snatch, and count the step that the vehicle was taking.
  const Motion& motion = scenario_.MotionAt(scan - 1);
  const bool is_slipping = scan >= scenario_.onset && scan < scenario_.over;
  wheels_.Drive(motion, from_s, to_s, is_slipping ? scenario_.slip : 1);
  if (is_onset && scenario_.mishap == Mishap::kJump) {
    const Eigen::Vector3d jump_world_m(scenario_.offset_m.x(), scenario_.offset_m.y(), 0);
    wheels_.Jump(motion(to_s).linear().transpose() * jump_world_m);
  }
  return wheels_.reading();
}

std::vector<ImuSpan> Sender::ImuUpTo(int scan) {
  const double to_s = scenario_.times_s[scan];
  // Nothing is known of the time before the stream, or of a lift, until the sweep begins.
  const bool is_fresh = scan == 0 || (scan == scenario_.onset && IsLift(scenario_.mishap));
  const double from_s = is_fresh ? to_s - scenario_.lidar.sweep_s : scenario_.times_s[scan - 1];
  std::vector<ImuSpan> spans = imu_.Read(scenario_.MotionAt(scan), from_s, to_s);
  for (ImuSpan& span : spans) span.end_s += kEpochS;
  return spans;
}

}  // namespace terrafix::streams
