#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "engine/estimation/answer.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/tracking/tracker.h"
#include "geodata/ingest/ingest.h"
#include "geodata/store/store.h"
#include "methods/calibration/calibrate.h"
#include "methods/fusion/posed_scan.h"
#include "methods/pairs/register_pair.h"
#include "methods/selection/search_method.h"
#include "terrafix/v1/fleet.pb.h"
#include "terrafix/v1/localization.pb.h"
#include "terrafix/v1/maps.pb.h"
#include "terrafix/v1/registration.pb.h"
#include "terrafix/v1/types.pb.h"
#include "wire/imu_summary.h"

// Between the API, which speaks in the map frame, and the engine, which works in the site frame.
// Every FromProto checks all that it is given, and INVALID_ARGUMENT names the field at fault.
namespace terrafix {

// Merges the parts into the body frame.
absl::StatusOr<Scan> FromProto(const v1::Scan& scan);

// Keeps the parts apart, each with its noise.
absl::StatusOr<std::vector<SensorScan>> SensorsFromProto(const v1::Scan& scan);

// OUT_OF_RANGE for a valid position that is too far away for the map's projection.
absl::StatusOr<Prior> FromProto(const v1::Prior& prior, const Map& map);

// The height is left out where the map's heights cannot be had from it.
absl::StatusOr<GnssFix> FromProto(const v1::GnssFix& fix, const Map& map);

absl::StatusOr<Pose> FromProto(const v1::Pose& pose, const std::string& field,
                               double max_distance_m);
absl::StatusOr<SearchMethod> FromProto(v1::SearchMethod method, const Map& map);
absl::StatusOr<Odometry> FromProto(const v1::Odometry& odometry);

// Leaves the scan, the prior, the IMU and GNSS to the caller.
absl::StatusOr<TrackInput> MotionFromProto(const v1::TrackRequest::Update& update);

using ImuSpanMessages = google::protobuf::RepeatedPtrField<v1::ImuSpan>;
absl::StatusOr<std::vector<wire::ImuSpan>> ImuFromProto(const ImuSpanMessages& messages,
                                                        size_t most = wire::kMaxImuSpans);
v1::ImuSpan ToProto(const wire::ImuSpan& span);

// OUT_OF_RANGE as for a prior.
absl::StatusOr<Prior> FromProto(const v1::Hint& hint, const Map& map);

// Nothing unless the map gave the answer its pose.
std::optional<v1::ResumePoint> ResumePointAfter(const v1::TrackRequest::Update& update,
                                                const v1::Answer& answer);

// OUT_OF_RANGE as for a prior.
absl::StatusOr<ResumePoint> FromProto(const v1::ResumePoint& resume, const Map& map);

absl::StatusOr<Eigen::AlignedBox2d> FromProto(const v1::Bounds& bounds);

// Leaves the files and the progress to the caller.
absl::StatusOr<IngestRequest> FromProto(const v1::AddMapRequest::Header& header);

// Leaves the stamp and the elapsed time to the caller.
v1::Answer ToProto(const Answer& answer, const Map& map);
// For poses that are in no map.
v1::Answer ToProto(const Answer& answer);

v1::Vector3 VectorToProto(const Eigen::Vector3d& vector);
v1::Map ToProto(const Map& map);
v1::MapVersion ToProto(const MapStore::Version& version);
v1::ScanAdvice ToProto(const ScanAdvice& advice);
v1::Bounds ToProto(const Eigen::AlignedBox2d& area_m);

// For two clouds, which are in no map.

absl::StatusOr<PairOptions> FromProto(const v1::RegisterRequest::Header& header);
absl::StatusOr<CalibrationOptions> FromProto(const v1::CalibrateRequest::Header& header);

// Drops missing returns. `role` names the cloud in an error.
absl::Status AppendPoints(const char* role, const v1::CloudPart& part, Cloud& points_m);

v1::CalibrateResponse ToProto(const Calibration& calibration);

}  // namespace terrafix
