#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "geodata/scans/scan_file.h"
#include "tools/cli/plots/map_view.h"
#include "tools/cli/plots/plot_mark.h"
#include "tools/cli/shell/client_types.h"
#include "tools/drawing/layout.h"

namespace terrafix {
namespace {

constexpr size_t kCloseUps = 2;

// A scan that cannot be read has no points to draw, and its answer already says why.
Cloud PointsToDraw(const PlotMark& mark) {
  absl::StatusOr<Scan> scan = mark.read_points ? mark.read_points() : ReadScanFile(mark.row.path);
  if (!scan.ok()) return {};
  std::erase_if(scan->points_m, [](const Eigen::Vector3f& point_m) {
    return !point_m.allFinite() || point_m.isZero();
  });
  const Eigen::Isometry3f T_body_sensor =
      PoseOf(mark.mounting.value_or(client::Pose())).cast<float>();
  for (Eigen::Vector3f& point_m : scan->points_m) point_m = T_body_sensor * point_m;
  return std::move(scan->points_m);
}

// Holds nearly all of the points, and enough of the map to tell where they are.
double ReachOf(const Cloud& points_m, const client::Map& map) {
  constexpr size_t kPercentShown = 99;
  constexpr double kLeastSpacings = 20;
  const double least_m = kLeastSpacings * map.spacing_m;
  std::vector<double> ranges_m;
  for (const Eigen::Vector3f& point_m : points_m) ranges_m.push_back(point_m.head<2>().norm());
  if (ranges_m.empty()) return least_m;
  const auto nth = ranges_m.begin() + static_cast<ptrdiff_t>(ranges_m.size() * kPercentShown / 100);
  std::nth_element(ranges_m.begin(), nth, ranges_m.end());
  return std::max(least_m, std::min(*nth, map.scan_advice.max_range_m));
}

class CloseUps {
 public:
  CloseUps(const MapSession& session, const PlotMark& mark)
      : session_(session),
        mark_(mark),
        points_m_(PointsToDraw(mark)),
        reach_m_(ReachOf(points_m_, session.map)) {}

  absl::StatusOr<Picture> WithPose(const PoseEstimate& estimate) const {
    TERRAFIX_ASSIGN_OR_RETURN(const MapView view, ViewAt(estimate.pose.translation().head<2>()));
    const MapPicture map =
        view.DrawWithScan(kCloseUpSize, points_m_, estimate.pose, ColorOf(mark_.answer.status));
    return Stacked(Captioned(map.Finish(), "The scan, placed by its answer"),
                   Ellipse(estimate, view.scale));
  }

  absl::StatusOr<Picture> WithoutPose() const {
    std::vector<Picture> panels;
    const std::vector<client::Rival>& rivals = mark_.answer.rivals;
    for (size_t i = 0; i < std::min(rivals.size(), kCloseUps); ++i) {
      const Pose T_map_sensor = PoseOf(rivals[i].pose);
      TERRAFIX_ASSIGN_OR_RETURN(const MapView view, ViewAt(T_map_sensor.translation().head<2>()));
      panels.push_back(
          Captioned(view.DrawWithScan(kCloseUpSize, points_m_, T_map_sensor, kRivalColor).Finish(),
                    fmt::format("The scan at rival {}, score {:.3f}", i + 1, rivals[i].score)));
    }
    if (mark_.prior &&
        AreaOf(session_.map.bounds).exteriorDistance(mark_.prior->position_m) < reach_m_) {
      TERRAFIX_ASSIGN_OR_RETURN(Picture panel, AtPrior(*mark_.prior));
      panels.push_back(std::move(panel));
    }
    panels.push_back(Alone(0, "The scan alone, from above"));
    panels.push_back(Alone(Radians(-90), "The scan alone, from its right side"));
    return Stacked(panels[0], panels[1]);
  }

 private:
  absl::StatusOr<MapView> ViewAt(const Eigen::Vector2d& centre_m) const {
    return FetchViewAround(session_, centre_m, reach_m_);
  }

  Picture Ellipse(const PoseEstimate& estimate, const Eigen::Vector2d& scale) const {
    // The view widens for a prior, but not so far that the ellipse vanishes.
    constexpr double kFarthestPriorRadii = 8;
    constexpr double kMargin = 1.6;
    const Eigen::Vector2d centre_m = estimate.pose.translation().head<2>();
    const double radius_m = Radius95M(mark_.answer);
    const double prior_m =
        mark_.prior ? (mark_.prior->position_m - centre_m).cwiseQuotient(scale).norm() : INFINITY;
    const bool shows_prior = prior_m < kFarthestPriorRadii * radius_m;
    const double reach_m = kMargin * std::max(radius_m, shows_prior ? prior_m : 0);

    MapPicture plot(SquareAround(centre_m, reach_m, scale), kCloseUpSize, kCloseUpSize, scale);
    const Color color = ColorOf(mark_.answer.status);
    std::vector<LegendEntry> legend = {
        {Symbol::kEllipse, color,
         fmt::format("95% ellipse, up to {:.2f} m from the pose", radius_m)}};
    if (shows_prior) DrawPrior(*mark_.prior, plot, legend);
    plot.DrawEllipse(centre_m, estimate.covariance.topLeftCorner<2, 2>(), color);
    plot.DrawArrow(estimate.pose, color);
    const double zoom = reach_m_ / reach_m;
    return Captioned(
        plot.Finish(legend),
        fmt::format("Inset: the pose, at {:.{}f} times the scale above", zoom, zoom < 10 ? 2 : 0));
  }

  absl::StatusOr<Picture> AtPrior(const PriorMark& prior) const {
    TERRAFIX_ASSIGN_OR_RETURN(const MapView view, ViewAt(prior.position_m));
    if (!prior.yaw_rad) {
      MapPicture map = view.Draw(kCloseUpSize);
      map.DrawDot(prior.position_m, kPriorColor);
      return Captioned(map.Finish(), "The map around the prior");
    }
    const Pose T_map_sensor =
        MakePose({prior.position_m.x(), prior.position_m.y(), 0},
                 RotationFromAngles(mark_.row.roll_rad.value_or(0), mark_.row.pitch_rad.value_or(0),
                                    *prior.yaw_rad));
    return Captioned(view.DrawWithScan(kCloseUpSize, points_m_, T_map_sensor, kPriorColor).Finish(),
                     "The scan, placed by its prior");
  }

  Picture Alone(double roll_rad, const std::string& caption) const {
    const MapView blank{SquareAround({0, 0}, reach_m_)};
    const Pose T_view_sensor = MakePose({0, 0, 0}, RotationFromAngles(roll_rad, 0, 0));
    return Captioned(
        blank.DrawWithScan(kCloseUpSize, points_m_, T_view_sensor, colors::kInk).Finish(),
        points_m_.empty() ? "The scan has no points to draw" : caption);
  }

  const MapSession& session_;
  const PlotMark& mark_;
  const Cloud points_m_;
  const double reach_m_;
};

}  // namespace

absl::StatusOr<Picture> DrawCloseUps(const MapSession& session, const PlotMark& mark) {
  const CloseUps close_ups(session, mark);
  const std::optional<PoseEstimate> estimate = EstimateOf(mark.answer);
  return estimate ? close_ups.WithPose(*estimate) : close_ups.WithoutPose();
}

}  // namespace terrafix
