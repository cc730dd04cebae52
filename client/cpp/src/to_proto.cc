#include "to_proto.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "rigid.h"
#include "wire/point_times.h"
#include "wire/thinning.h"

namespace terrafix::client {
namespace {

void SetGaussian(double mean, double sigma, v1::Prior::Gaussian& proto) {
  proto.set_mean(mean);
  proto.set_sigma(sigma);
}

Result<> CheckSizes(const ScanPart& part) {
  if (part.xyz_m.size() % 3 != 0) {
    return Error{Code::kInvalidArgument, "a scan part has " + std::to_string(part.xyz_m.size()) +
                                             " coordinates, which is not three for each return"};
  }
  for (const size_t times : {part.times_s.size(), part.clock_times.size()}) {
    if (times == 0 || times == part.xyz_m.size() / 3) continue;
    return Error{Code::kInvalidArgument, "a scan part has " +
                                             std::to_string(part.xyz_m.size() / 3) +
                                             " returns but " + std::to_string(times) + " times"};
  }
  return {};
}

wire::Exclusion ExclusionOf(const Box& body_box, const Pose& T_body_sensor) {
  wire::Exclusion exclusion{.min_m = body_box.min_m, .max_m = body_box.max_m};
  for (int column = 0; column < 3; ++column) {
    Vector axis = {};
    axis[column] = 1;
    axis = Rotated(T_body_sensor.orientation, axis);
    for (int row = 0; row < 3; ++row) {
      exclusion.T_box_sensor[row][column] = static_cast<float>(axis[row]);
    }
    exclusion.T_box_sensor[column][3] = static_cast<float>(T_body_sensor.position_m[column]);
  }
  return exclusion;
}

wire::Points Thin(const Scan& scan, const ScanPart& part, const ScanAdvice& advice,
                  size_t max_points) {
  wire::ThinningOptions options;
  options.spacing_m = advice.spacing_m;
  options.max_range_m = advice.max_range_m;
  options.max_points = max_points;
  if (scan.mask) options.exclusion = ExclusionOf(*scan.mask, part.mounting.value_or(Pose()));

  // A float holds a clock's time only as a difference. Drivers give a missing return the time 0.
  const auto first =
      std::ranges::find_if(part.clock_times, [](double time) { return std::isnormal(time); });
  const double origin = first == part.clock_times.end() ? 0 : *first;
  std::vector<float> offsets(part.clock_times.size());
  std::ranges::transform(part.clock_times, offsets.begin(),
                         [origin](double time) { return static_cast<float>(time - origin); });

  wire::Points points = wire::Thin(part.xyz_m, offsets.empty() ? part.times_s : offsets, options);
  wire::NormalizeTimes(origin, scan.stamp_s, points);
  return points;
}

}  // namespace

v1::Vector3 ToProto(const std::array<double, 3>& vector) {
  v1::Vector3 proto;
  proto.set_x(vector[0]);
  proto.set_y(vector[1]);
  proto.set_z(vector[2]);
  return proto;
}

v1::Odometry ToProto(const Odometry& odometry) {
  v1::Odometry proto;
  *proto.mutable_pose() = ToProto(odometry.pose);
  proto.set_shift_variance(odometry.shift_variance_m2);
  proto.set_turn_variance(odometry.turn_variance_rad2);
  return proto;
}

v1::GnssFix ToProto(const GnssFix& fix) {
  v1::GnssFix proto;
  proto.set_stamp(fix.stamp_s);
  proto.set_latitude_deg(fix.latitude_deg);
  proto.set_longitude_deg(fix.longitude_deg);
  proto.set_sigma(fix.sigma_m);
  if (fix.ellipsoid_height_m)
    SetGaussian(*fix.ellipsoid_height_m, fix.sigma_height_m, *proto.mutable_ellipsoid_height());
  *proto.mutable_antenna() = ToProto(fix.antenna_m);
  return proto;
}

v1::ImuSpan ToProto(const wire::ImuSpan& span) {
  v1::ImuSpan proto;
  proto.set_end(span.end_s);
  proto.set_duration(span.duration_s);
  proto.set_gyro_x(static_cast<float>(span.means[0]));
  proto.set_gyro_y(static_cast<float>(span.means[1]));
  proto.set_gyro_z(static_cast<float>(span.means[2]));
  proto.set_accel_x(static_cast<float>(span.means[3]));
  proto.set_accel_y(static_cast<float>(span.means[4]));
  proto.set_accel_z(static_cast<float>(span.means[5]));
  return proto;
}

v1::ResumePoint ResumePointOf(const Reply& reply) {
  v1::ResumePoint proto;
  proto.set_stamp(reply.answer.stamp_s);
  *proto.mutable_pose() = ToProto(*reply.answer.pose);
  proto.mutable_covariance()->Add(reply.answer.covariance.begin(), reply.answer.covariance.end());
  if (reply.odometry) *proto.mutable_odometry() = ToProto(*reply.odometry);
  return proto;
}

v1::Pose ToProto(const Pose& pose) {
  v1::Pose proto;
  *proto.mutable_position() = ToProto(pose.position_m);
  v1::Quaternion& orientation = *proto.mutable_orientation();
  orientation.set_x(pose.orientation[0]);
  orientation.set_y(pose.orientation[1]);
  orientation.set_z(pose.orientation[2]);
  orientation.set_w(pose.orientation[3]);
  return proto;
}

v1::Prior ToProto(const Prior& prior) {
  v1::Prior proto;
  if (const auto* position = std::get_if<Prior::MapPosition>(&prior.position)) {
    proto.mutable_map_position()->set_x(position->x_m);
    proto.mutable_map_position()->set_y(position->y_m);
    proto.mutable_map_position()->set_sigma(position->sigma_m);
  }
  if (const auto* position = std::get_if<Prior::GeographicPosition>(&prior.position)) {
    proto.mutable_geographic_position()->set_latitude_deg(position->latitude_deg);
    proto.mutable_geographic_position()->set_longitude_deg(position->longitude_deg);
    proto.mutable_geographic_position()->set_sigma(position->sigma_m);
  }
  if (prior.height) SetGaussian(prior.height->z_m, prior.height->sigma_m, *proto.mutable_height());
  if (prior.tilt) {
    proto.mutable_tilt()->set_roll(prior.tilt->roll_rad);
    proto.mutable_tilt()->set_pitch(prior.tilt->pitch_rad);
    proto.mutable_tilt()->set_sigma(prior.tilt->sigma_rad);
  }
  if (const auto* yaw = std::get_if<Prior::Yaw>(&prior.direction)) {
    SetGaussian(yaw->yaw_rad, yaw->sigma_rad, *proto.mutable_yaw());
  }
  if (const auto* heading = std::get_if<Prior::TrueHeading>(&prior.direction)) {
    SetGaussian(heading->heading_rad, heading->sigma_rad, *proto.mutable_true_heading());
  }
  return proto;
}

v1::SearchMethod ToProto(SearchMethod method) {
  static_assert(static_cast<int>(SearchMethod::kDarces) == v1::SearchMethod_MAX);
  return static_cast<v1::SearchMethod>(method);
}

v1::SensorNoise ToProto(const SensorNoise& noise) {
  v1::SensorNoise proto;
  if (noise.range_m) proto.set_range(*noise.range_m);
  if (noise.angle_rad) proto.set_angle(*noise.angle_rad);
  proto.set_mounting_position(noise.mounting_m);
  proto.set_mounting_rotation(noise.mounting_rad);
  return proto;
}

v1::Bounds ToProto(const Bounds& bounds) {
  v1::Bounds proto;
  proto.set_min_x(bounds.min_x_m);
  proto.set_min_y(bounds.min_y_m);
  proto.set_max_x(bounds.max_x_m);
  proto.set_max_y(bounds.max_y_m);
  return proto;
}

v1::MapAccuracy ToProto(const MapAccuracy& accuracy) {
  v1::MapAccuracy proto;
  if (accuracy.sigma_xy_m) proto.set_sigma_xy(*accuracy.sigma_xy_m);
  if (accuracy.sigma_z_m) proto.set_sigma_z(*accuracy.sigma_z_m);
  if (accuracy.noise_m) proto.set_noise(*accuracy.noise_m);
  return proto;
}

Result<std::vector<wire::Points>> ThinParts(const Scan& scan, const ScanAdvice& advice,
                                            size_t max_points) {
  for (const ScanPart& part : scan.parts) {
    if (const Result<> checked = CheckSizes(part); !checked) return checked.error();
  }
  // Small parts go first, so that the large ones get what they leave of their equal shares.
  std::vector<int> order(scan.parts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) { return scan.parts[i].xyz_m.size(); });
  std::vector<wire::Points> parts(order.size());
  size_t parts_left = order.size();
  for (const int i : order) {
    parts[i] = Thin(scan, scan.parts[i], advice, max_points / parts_left--);
    max_points -= parts[i].points.size();
  }
  return parts;
}

Result<v1::Scan> ToProto(const Scan& scan, const ScanAdvice& advice, size_t max_points) {
  const Result<std::vector<wire::Points>> thinned = ThinParts(scan, advice, max_points);
  if (!thinned) return thinned.error();
  v1::Scan proto;
  proto.set_stamp(scan.stamp_s);
  for (size_t i = 0; i < scan.parts.size(); ++i) {
    v1::ScanPart& added = *proto.add_parts();
    added.set_packed_points(wire::Pack((*thinned)[i]));
    if (scan.parts[i].mounting) *added.mutable_mounting() = ToProto(*scan.parts[i].mounting);
  }
  return proto;
}

}  // namespace terrafix::client
