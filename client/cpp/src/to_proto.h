#pragma once

#include <cstddef>

#include "terrafix/map.h"
#include "terrafix/result.h"
#include "terrafix/scan.h"
#include "terrafix/v1/maps.pb.h"
#include "terrafix/v1/types.pb.h"

namespace terrafix::client {

v1::Pose ToProto(const Pose& pose);
v1::Prior ToProto(const Prior& prior);
v1::Bounds ToProto(const Bounds& bounds);
v1::MapAccuracy ToProto(const MapAccuracy& accuracy);

// Thins and packs the scan. Its parts share `max_points`.
Result<v1::Scan> ToProto(const Scan& scan, const ScanAdvice& advice, size_t max_points);

}  // namespace terrafix::client
