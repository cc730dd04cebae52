#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"
#include "wire/compact_packing.h"
#include "wire/packing.h"
#include "wire/point_times.h"

namespace terrafix {
namespace {

constexpr int kMaxScanParts = 16;
constexpr size_t kMaxScanPoints = 2 * wire::kMaxPackedPoints;
constexpr double kMaxMountingOffsetM = 1000;

constexpr double kMaxSensorSigma = 100;

absl::StatusOr<SensorNoise> NoiseFromProto(const v1::SensorNoise& sent) {
  SensorNoise noise{.mounting_m = sent.mounting_position(),
                    .mounting_rad = sent.mounting_rotation()};
  if (sent.has_range()) noise.range_m = sent.range();
  if (sent.has_angle()) noise.angle_rad = sent.angle();
  for (const double sigma : {noise.range_m, noise.angle_rad, noise.mounting_m, noise.mounting_rad})
    TERRAFIX_RETURN_IF_ERROR(CheckBetween("a sigma of the noise", sigma, 0, kMaxSensorSigma));
  return noise;
}

// Gathers parts into one scan.
class ScanMerger {
 public:
  absl::Status Add(const v1::ScanPart& part) {
    TERRAFIX_ASSIGN_OR_RETURN(const Pose T_body_sensor,
                              FromProto(part.mounting(), "mounting", kMaxMountingOffsetM));
    if (part.has_noise()) TERRAFIX_RETURN_IF_ERROR(NoiseFromProto(part.noise()).status());
    const auto unpacked = wire::Unpack(part.packed_points());
    if (const auto* error = std::get_if<wire::UnpackError>(&unpacked)) {
      return absl::InvalidArgumentError(error->message);
    }
    const auto& points = std::get<wire::Points>(unpacked);
    // Callers are charged by the byte, and a compact point may take only a bit.
    if (part.packed_points().front() == wire::kCompactVersion)
      compact_points_ += points.points.size();
    if (compact_points_ > wire::kMaxCompactPoints) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the scan has more than ", wire::kMaxCompactPoints, " points in the compact packing"));
    }
    return Append(points, T_body_sensor);
  }

  Scan Finish(double stamp_s) && {
    scan_.stamp_s = stamp_s;
    if (!has_times_) scan_.times_s.clear();
    return std::move(scan_);
  }

 private:
  absl::Status Append(const wire::Points& part, const Pose& T_body_sensor) {
    const size_t before = scan_.points_m.size();
    if (before + part.points.size() > kMaxScanPoints) {
      return absl::InvalidArgumentError(
          absl::StrCat("the scan has more than ", kMaxScanPoints, " points"));
    }
    scan_.points_m.resize(before + part.points.size());
    scan_.times_s.resize(before + part.points.size());

    const Eigen::Matrix3f rotation = T_body_sensor.linear().cast<float>();
    const Eigen::Vector3f origin_m = T_body_sensor.translation().cast<float>();
    const bool has_times =
        part.has_times && std::ranges::all_of(part.points, [](const auto& point) {
          return std::abs(point.time_s) <= wire::kMaxPointTimeS;
        });
    size_t count = before;
    for (const wire::Point& point : part.points) {
      const float x = point.x_m, y = point.y_m, z = point.z_m;
      const float squared_range = x * x + y * y + z * z;
      // Lidars report a missing return as zero, which a mounting would turn into a real point.
      if (squared_range == 0) continue;
      if (squared_range > kMaxPointRangeM * kMaxPointRangeM) {
        return absl::InvalidArgumentError(absl::StrCat(
            "a point is over ", kMaxPointRangeM, " m away; points must be in the sensor's frame"));
      }
      const auto along = [&](int axis) {
        return rotation(axis, 0) * x + rotation(axis, 1) * y + rotation(axis, 2) * z +
               origin_m[axis];
      };
      scan_.points_m[count] = {along(0), along(1), along(2)};
      scan_.times_s[count++] = has_times ? point.time_s : 0;
    }
    scan_.points_m.resize(count);
    scan_.times_s.resize(count);

    has_times_ |= has_times;
    if (const size_t added = count - before; added > largest_part_) {
      largest_part_ = added;
      scan_.viewpoint_m = origin_m;
    }
    return absl::OkStatus();
  }

  Scan scan_;
  size_t largest_part_ = 0;
  size_t compact_points_ = 0;
  bool has_times_ = false;
};

}  // namespace

absl::StatusOr<Scan> FromProto(const v1::Scan& scan) {
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("scan.stamp", scan.stamp(), kMaxStampS));
  TERRAFIX_RETURN_IF_ERROR(
      CheckBetween("the number of scan.parts", scan.parts_size(), 0, kMaxScanParts));
  ScanMerger merger;
  for (int i = 0; i < scan.parts_size(); ++i) {
    if (const absl::Status added = merger.Add(scan.parts(i)); !added.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("scan.parts[", i, "]: ", added.message()));
    }
  }
  return std::move(merger).Finish(scan.stamp());
}

absl::StatusOr<std::vector<SensorScan>> SensorsFromProto(const v1::Scan& scan) {
  std::vector<SensorScan> sensors;
  for (const v1::ScanPart& part : scan.parts()) {
    ScanMerger merger;
    TERRAFIX_RETURN_IF_ERROR(merger.Add(part));
    TERRAFIX_ASSIGN_OR_RETURN(const SensorNoise noise, NoiseFromProto(part.noise()));
    sensors.push_back({std::move(merger).Finish(scan.stamp()), noise});
  }
  return sensors;
}

absl::StatusOr<SearchMethod> FromProto(v1::SearchMethod method, const Map& map) {
  static_assert(static_cast<int>(SearchMethod::kDarces) == v1::SearchMethod_MAX);
  if (!v1::SearchMethod_IsValid(method)) {
    return absl::InvalidArgumentError("this server does not know that search_method");
  }
  TERRAFIX_RETURN_IF_ERROR(CheckSuits(static_cast<SearchMethod>(method), map.ForEngine()));
  return static_cast<SearchMethod>(method);
}

}  // namespace terrafix
