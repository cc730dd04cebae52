#include "to_proto.h"

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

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
  if (!part.times_s.empty() && part.times_s.size() != part.xyz_m.size() / 3) {
    return Error{Code::kInvalidArgument,
                 "a scan part has " + std::to_string(part.xyz_m.size() / 3) + " returns but " +
                     std::to_string(part.times_s.size()) + " times"};
  }
  return {};
}

wire::Points Thin(const ScanPart& part, const ScanAdvice& advice, size_t max_points) {
  wire::ThinningOptions options;
  options.spacing_m = advice.spacing_m;
  options.max_range_m = advice.max_range_m;
  options.max_points = max_points;
  if (part.exclusion) options.exclusion = {part.exclusion->min_m, part.exclusion->max_m};
  return wire::Thin(part.xyz_m, part.times_s, options);
}

}  // namespace

v1::Pose ToProto(const Pose& pose) {
  v1::Pose proto;
  v1::Vector3& position = *proto.mutable_position();
  position.set_x(pose.position_m[0]);
  position.set_y(pose.position_m[1]);
  position.set_z(pose.position_m[2]);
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

Result<v1::Scan> ToProto(const Scan& scan, const ScanAdvice& advice, size_t max_points) {
  v1::Scan proto;
  proto.set_stamp(scan.stamp_s);
  for (const ScanPart& part : scan.parts) {
    if (const Result<> checked = CheckSizes(part); !checked) return checked.error();
    v1::ScanPart& added = *proto.add_parts();
    if (part.mounting) *added.mutable_mounting() = ToProto(*part.mounting);
  }

  // Small parts go first, so that the large ones get what they leave of their equal shares.
  std::vector<int> order(scan.parts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) { return scan.parts[i].xyz_m.size(); });
  size_t parts_left = order.size();
  for (const int i : order) {
    const wire::Points points = Thin(scan.parts[i], advice, max_points / parts_left--);
    max_points -= points.points.size();
    proto.mutable_parts(i)->set_packed_points(wire::Pack(points));
  }
  return proto;
}

}  // namespace terrafix::client
