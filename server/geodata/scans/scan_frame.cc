#include "geodata/scans/scan_frame.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>

#include "base/file.h"
#include "base/status_macros.h"

namespace terrafix {
namespace {

// Fewer points say nothing about a scan, and more say nothing new.
constexpr size_t kFewestRangeSamples = 20;
constexpr size_t kMostRangeSamples = 256;

// Ranges along the ground, so that a sensor high in the air is not taken for one far away. The
// ends leave out a twentieth of the points each, which strays cannot move.
struct RangeSpread {
  double nearest = 0;
  double farthest = 0;
};

// Of a sample of the points.
template <typename RangeOf>
std::vector<double> SampleOfRanges(const Cloud& points, RangeOf range_of) {
  // A fixed stride could keep hitting one beam of the lidar.
  constexpr double kGoldenShare = 0.6180339887498949;
  std::vector<double> ranges(std::min(points.size(), kMostRangeSamples));
  double share = 0;
  for (double& range : ranges) {
    const auto index = static_cast<size_t>(share * static_cast<double>(points.size()));
    range = range_of(points[index].cast<double>());
    share += kGoldenShare;
    if (share >= 1) share -= 1;
  }
  return ranges;
}

RangeSpread SpreadOf(std::vector<double> ranges) {
  std::ranges::sort(ranges);
  const size_t strays = ranges.size() / kFewestRangeSamples;
  return {ranges[strays], ranges[ranges.size() - 1 - strays]};
}

double MedianRangeFrom(const Eigen::Vector3d& centre, const Cloud& points) {
  std::vector<double> ranges =
      SampleOfRanges(points, [&](const Eigen::Vector3d& point) { return (point - centre).norm(); });
  std::ranges::sort(ranges);
  return ranges[ranges.size() / 2];
}

// A long-range scan that was thinned keeps a few near returns, and one from the air lies below.
bool MayBeAFarView(const Cloud& points) {
  // No lidar measures a range of this many millimetres.
  constexpr float kNear = 100;
  return std::ranges::any_of(points, [](const Eigen::Vector3f& p) { return p.norm() < kNear; }) ||
         std::ranges::all_of(points, [](const Eigen::Vector3f& p) { return p.z() < 0; });
}

// Refuses a scan whose ranges can only mean map coordinates or millimetres.
absl::Status CheckSensorFrameInMetres(const std::filesystem::path& path, const Cloud& points) {
  // A lidar's nearest returns are at its feet, and many times nearer than its farthest.
  constexpr double kLeastSpread = 1.5;
  constexpr double kNearestInMapCoordinates = 5000;
  constexpr double kNearestInMillimetres = 500;
  if (points.size() < kFewestRangeSamples) return absl::OkStatus();
  const std::vector<double> sample =
      SampleOfRanges(points, [](const Eigen::Vector3d& point) { return point.head<2>().norm(); });
  // Every good scan passes here, so it is spared the sorting.
  const size_t near =
      std::ranges::count_if(sample, [](double range) { return range < kNearestInMillimetres; });
  if (near > sample.size() / kFewestRangeSamples) return absl::OkStatus();
  const RangeSpread ranges = SpreadOf(sample);

  const auto refusal = [&](const char* cause) {
    return BadFile(path, "the points lie ", std::round(ranges.nearest), " to ",
                   std::round(ranges.farthest), " from the origin, so they seem to be in ", cause,
                   "; a scan must be in metres, in its sensor's frame");
  };
  if (ranges.farthest < kLeastSpread * ranges.nearest) {
    return ranges.nearest > kNearestInMapCoordinates ? refusal("map coordinates")
                                                     : absl::OkStatus();
  }
  return MayBeAFarView(points) ? absl::OkStatus() : refusal("millimetres");
}

// A degree is over 100 km, so a scan that is wider than one is in some other unit.
bool MayBeInDegrees(const Cloud& points) {
  Eigen::AlignedBox2f bounds;
  for (const Eigen::Vector3f& point : points) bounds.extend(point.head<2>());
  return !points.empty() && bounds.sizes().maxCoeff() < 1;
}

// Many programs fill in the pose and leave the points in the sensor's frame. They then lie around
// the file's origin and not around the sensor, which is otherwise so only if it is aimed there.
bool SeemsMovedTwice(const Cloud& points_m, const Eigen::Vector3d& file_origin_m) {
  constexpr double kTimesNearer = 2;
  // Within 25 degrees of a lidar's x, or of the z of a camera or of a lidar in the air.
  constexpr double kCosineOfAim = 0.9;
  const Eigen::Vector3d direction = file_origin_m.normalized();
  return points_m.size() >= kFewestRangeSamples &&
         std::max(direction.x(), std::abs(direction.z())) < kCosineOfAim &&
         MedianRangeFrom({0, 0, 0}, points_m) >
             kTimesNearer * MedianRangeFrom(file_origin_m, points_m);
}

// As for surveys: coarser steps than this hide what a scan is matched by.
constexpr double kCoarsestScanStepM = 0.1;

constexpr const char* kHowToDropPose =
    "if the points are in the sensor's frame already, remove VIEWPOINT or the camera element";

}  // namespace

absl::StatusOr<ScanFrame> ScanFrame::Of(const std::filesystem::path& path,
                                        const PointFileHeader& header) {
  if (!header.sensor_pose_fault.empty()) {
    return BadFile(path, header.sensor_pose_fault, "; correct it, or ", kHowToDropPose);
  }
  ScanFrame frame;
  frame.path_ = path;
  frame.has_float_xy_ = header.has_float_xy;
  if (!header.crs_wkt.empty()) {
    const absl::StatusOr<HorizontalAxes> axes = HorizontalAxesOf(header.crs_wkt);
    if (!axes.ok()) return BadFile(path, axes.status().message());
    frame.axes_ = *axes;
  }
  if (frame.axes_.are_mirrored || header.is_left_handed) {
    return BadFile(path, "the file declares left-handed axes, so the scan is a mirror image; turn ",
                   "the sign of one axis, and remove the declaration");
  }
  frame.metres_per_unit_ = {frame.axes_.metres_per_unit, frame.axes_.metres_per_unit,
                            header.metres_per_z_unit};
  if (std::optional<Eigen::Isometry3d> T_file_sensor = header.T_file_sensor) {
    T_file_sensor->translation().array() *= frame.metres_per_unit_.array();
    frame.T_sensor_file_ = T_file_sensor->inverse();
  }
  return frame;
}

void ScanFrame::Apply(std::vector<Eigen::Vector3d>& positions) const {
  if (!moves_points()) return;
  for (Eigen::Vector3d& position : positions) {
    position.array() *= metres_per_unit_.array();
    if (!T_sensor_file_ || position.isZero(0)) continue;
    position = *T_sensor_file_ * position;
    // Zeros that were moved with the returns lie at the sensor, but for rounding.
    if (position.norm() < kCoarsestScanStepM) position.setZero();
  }
}

absl::Status ScanFrame::Check(const Cloud& points_m) const {
  if (axes_.are_angles && MayBeInDegrees(points_m)) {
    return BadFile(path_, "its CRS gives x and y in degrees; a scan must be in metres, in its ",
                   "sensor's frame");
  }
  if (T_sensor_file_) TERRAFIX_RETURN_IF_ERROR(CheckPose(points_m));
  return CheckSensorFrameInMetres(path_, points_m);
}

absl::Status ScanFrame::CheckPose(const Cloud& points_m) const {
  const Eigen::Vector3d sensor_m = T_sensor_file_->inverse().translation();
  if (SeemsMovedTwice(points_m, T_sensor_file_->translation())) {
    return BadFile(path_, "the file puts its sensor ", std::round(sensor_m.norm()),
                   " m from the origin, but the points lie around the origin; ", kHowToDropPose);
  }
  const double farthest = sensor_m.head<2>().cwiseAbs().maxCoeff() / axes_.metres_per_unit;
  const double step_m = axes_.metres_per_unit * std::numeric_limits<float>::epsilon() *
                        std::exp2(std::floor(std::log2(farthest)));
  if (!has_float_xy_ || step_m <= kCoarsestScanStepM) return absl::OkStatus();
  return BadFile(
      path_, "x and y are 32-bit floats, whose steps are ", step_m,
      " m where the file puts its sensor; save them in 64 bits, or in the sensor's frame");
}

std::vector<std::string> ScanFrame::Notes() const {
  std::vector<std::string> notes;
  if (axes_.are_angles) {
    notes.emplace_back("its CRS is in degrees, but x and y cannot be, and are read as metres");
  }
  if (!metres_per_unit_.isOnes(0)) {
    notes.push_back(absl::StrCat(
        "the points are converted to metres from the declared units: ", metres_per_unit_.x(),
        " m for x and y, and ", metres_per_unit_.z(), " m for z"));
  }
  if (T_sensor_file_) {
    notes.push_back(absl::StrCat(
        "the points are moved into the frame of the sensor whose pose the file gives; ",
        kHowToDropPose));
  }
  return notes;
}

}  // namespace terrafix
