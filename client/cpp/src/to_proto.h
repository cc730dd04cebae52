#pragma once

#include <cstddef>
#include <vector>

#include "terrafix/map.h"
#include "terrafix/result.h"
#include "terrafix/scan.h"
#include "terrafix/track.h"
#include "terrafix/v1/localization.pb.h"
#include "terrafix/v1/maps.pb.h"
#include "terrafix/v1/types.pb.h"
#include "wire/imu_summary.h"
#include "wire/packing.h"

namespace terrafix::client {

v1::Vector3 ToProto(const std::array<double, 3>& vector);
v1::Odometry ToProto(const Odometry& odometry);
v1::GnssFix ToProto(const GnssFix& fix);
v1::ImuSpan ToProto(const wire::ImuSpan& span);
v1::Pose ToProto(const Pose& pose);
v1::Prior ToProto(const Prior& prior);
v1::SearchMethod ToProto(SearchMethod method);
v1::SensorNoise ToProto(const SensorNoise& noise);
v1::Bounds ToProto(const Bounds& bounds);
v1::MapAccuracy ToProto(const MapAccuracy& accuracy);

// The reply has a pose.
v1::ResumePoint ResumePointOf(const Reply& reply);

// The parts share `max_points`.
Result<std::vector<wire::Points>> ThinParts(const Scan& scan, const ScanAdvice& advice,
                                            size_t max_points);

// Thins the scan, and packs it as every server reads it.
Result<v1::Scan> ToProto(const Scan& scan, const ScanAdvice& advice, size_t max_points);

}  // namespace terrafix::client
