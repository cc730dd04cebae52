// An answer and its scan as the well-known messages that viewers draw, in the frames "map" and
// "body".

#pragma once

#include <cstdint>

#include "engine/geometry/scan.h"
#include "foxglove.pb.h"
#include "terrafix/v1/types.pb.h"

namespace terrafix {

foxglove::PoseInFrame ViewerPoseOf(const v1::Pose& T_map_body, uint64_t time_ns);
foxglove::FrameTransform ViewerTransformOf(const v1::Pose& T_map_body, uint64_t time_ns);
// The frame "start", which is the map's moved to that pose. A viewer can look at it, whereas the
// origin of a projection is thousands of kilometres away.
foxglove::FrameTransform ViewerStartAt(const v1::Pose& T_map_body, uint64_t time_ns);
foxglove::PosesInFrame ViewerRivalsOf(const v1::Answer& answer, uint64_t time_ns);
foxglove::PointCloud ViewerCloudOf(const Scan& scan, uint64_t time_ns);

}  // namespace terrafix
