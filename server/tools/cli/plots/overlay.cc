#include "tools/cli/plots/overlay.h"

#include "base/output_file.h"
#include "engine/geometry/plane_fit.h"
#include "engine/geometry/sampling.h"
#include "geodata/points/ply_writer.h"
#include "tools/drawing/layout.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {
namespace {

constexpr Color kReferenceColour = colors::kBlue;
constexpr Color kOtherColour = colors::kOrange;
constexpr int kOverlayPanelPx = 640;
// The panels reach as far as this share of the other lidar's points.
constexpr double kOverlayShare = 0.85;
// Half the thickness of the slice through the ground.
constexpr float kSliceM = 0.5F;

absl::Status WritePoints(const std::filesystem::path& path,
                         const std::vector<ColouredPoint>& points) {
  return ReplaceFile(path,
                     [&](const std::filesystem::path& draft) { return WritePly(draft, points); });
}

Cloud Transformed(Cloud points_m, const Pose& pose) {
  for (Eigen::Vector3f& point_m : points_m) point_m = pose.cast<float>() * point_m;
  return points_m;
}

// Seen from straight above, a wall is a line and any misfit shows.
Pose LevellingOf(const Cloud& points_m) {
  constexpr double kGroundQuantile = 0.05;
  constexpr double kGroundNoiseM = 0.02;
  const Eigen::Vector2d slope = FitQuantilePlane(points_m, kGroundQuantile, kGroundNoiseM).slope;
  return Pose(Eigen::Quaterniond::FromTwoVectors(Eigen::Vector3d(-slope.x(), -slope.y(), 1),
                                                 Eigen::Vector3d::UnitZ()));
}

Picture OverlayPanel(const Cloud& reference_m, const Cloud& other_m, const Pose& T_view_cloud,
                     double reach_m) {
  MapPicture panel(SquareAround({0, 0}, reach_m), kOverlayPanelPx, kOverlayPanelPx);
  panel.DrawCloud(reference_m, T_view_cloud, kReferenceColour);
  panel.DrawCloud(other_m, T_view_cloud, kOtherColour);
  return panel.Finish(
      {{Symbol::kDot, kReferenceColour, "reference"}, {Symbol::kDot, kOtherColour, "other"}});
}

}  // namespace

absl::Status WriteOverlayPly(const std::filesystem::path& path, const Overlay& overlay) {
  std::vector<ColouredPoint> points;
  const auto add = [&](const Cloud& points_m, Color colour) {
    for (const Eigen::Vector3f& point_m : points_m)
      points.push_back({point_m, {colour.red, colour.green, colour.blue}});
  };
  add(overlay.reference_m, kReferenceColour);
  add(Transformed(overlay.other_m, overlay.T_reference_other), kOtherColour);
  return WritePoints(path, points);
}

absl::Status DrawOverlay(const std::filesystem::path& path, const Overlay& overlay,
                         const std::string& subtitle) {
  const Pose T_level_reference = LevellingOf(overlay.reference_m);
  Cloud reference_m = Transformed(overlay.reference_m, T_level_reference);
  Cloud other_m = Transformed(overlay.other_m, T_level_reference * overlay.T_reference_other);
  std::vector<float> ranges_m;
  ranges_m.reserve(other_m.size());
  for (const Eigen::Vector3f& point_m : other_m) ranges_m.push_back(point_m.head<2>().norm());
  const double reach_m = std::max(Quantile(ranges_m, kOverlayShare), 1.0F);
  const Picture plan = OverlayPanel(reference_m, other_m, Pose::Identity(), reach_m);

  // The slice runs through the highest point nearby, which is on a wall.
  Eigen::Vector3f top_m(1, 0, std::numeric_limits<float>::lowest());
  for (const Eigen::Vector3f& point_m : other_m) {
    if (point_m.z() > top_m.z() && point_m.head<2>().norm() < reach_m) top_m = point_m;
  }
  const Pose T_side_level(RotationFromAngles(Radians(-90), 0, 0) *
                          RotationFromAngles(0, 0, -std::atan2(top_m.y(), top_m.x())));
  for (Cloud* cloud_m : {&reference_m, &other_m}) {
    *cloud_m = Transformed(std::move(*cloud_m), T_side_level);
    std::erase_if(*cloud_m,
                  [](const Eigen::Vector3f& point_m) { return std::abs(point_m.z()) > kSliceM; });
  }
  const Picture slice = OverlayPanel(reference_m, other_m, Pose::Identity(), reach_m);
  return Titled(SideBySide(Captioned(plan, "From above"),
                           Captioned(slice, "An upright slice, 1 m thick")),
                "Both lidars' points after calibration", subtitle)
      .SavePng(path);
}

absl::Status WriteColouredPly(const std::filesystem::path& path, const Overlay& overlay,
                              const Photo& photo, const Camera& camera,
                              const Pose& T_reference_camera) {
  const Cloud other_m = Transformed(overlay.other_m, overlay.T_reference_other);
  const auto pixels = PixelsOf(other_m, camera, T_reference_camera.inverse());
  std::vector<ColouredPoint> points;
  for (size_t i = 0; i < pixels.size(); ++i) {
    if (const auto& pixel = pixels[i])
      points.push_back({other_m[i], photo(pixel->x(), pixel->y())});
  }
  if (points.empty()) {
    return absl::FailedPreconditionError(
        "the camera sees none of the other lidar's points; its x axis must point forward");
  }
  return WritePoints(path, points);
}

}  // namespace terrafix
