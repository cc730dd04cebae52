#include "cli/demo_picture.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "drawing/layout.h"
#include "drawing/map_picture.h"

namespace terrafix {
namespace {

constexpr int kSidePanelSize = 400;
constexpr int kOverviewSize = 2 * kSidePanelSize + kPanelGap + kCaptionHeight;
constexpr int kEllipseMagnification = 50;

HeightGrid HeightGridOf(const client::Surface& surface) {
  const client::Bounds& bounds = surface.bounds;
  const CellBox cells{0, 0, static_cast<int>(surface.columns), static_cast<int>(surface.rows)};
  HeightGrid grid{
      {{bounds.min_x_m, bounds.min_y_m}, (bounds.max_x_m - bounds.min_x_m) / cells.width},
      Grid<float>(cells, kHole)};
  std::copy_n(surface.heights_m.begin(), std::min(surface.heights_m.size(), cells.area()),
              grid.heights_m.values().begin());
  return grid;
}

Eigen::AlignedBox2d SquareAround(const Eigen::Vector2d& centre_m, double reach_m) {
  return {centre_m - Eigen::Vector2d::Constant(reach_m),
          centre_m + Eigen::Vector2d::Constant(reach_m)};
}

Picture DrawOverview(const HeightGrid& surface, const Eigen::AlignedBox2d& area_m,
                     std::span<const Eigen::Vector2d> route_m, std::span<const DemoStop> stops) {
  MapPicture map(area_m, kOverviewSize, kOverviewSize);
  map.DrawSurface(surface);
  map.DrawPath(route_m, colors::kInk);
  for (size_t i = 0; i < stops.size(); ++i) {
    const Eigen::Vector2d truth_m = stops[i].truth.translation().head<2>();
    const std::optional<PoseEstimate> estimate = stops[i].Estimate();
    if (estimate && stops[i].answer.status == client::Status::kFix) {
      map.DrawEllipse(estimate->pose.translation().head<2>(),
                      estimate->covariance.topLeftCorner<2, 2>(), colors::kBlue,
                      kEllipseMagnification);
      map.DrawArrow(estimate->pose, colors::kBlue);
    } else {
      map.DrawDot(truth_m, colors::kRed);
    }
    map.DrawLabel(truth_m, std::to_string(i + 1));
  }
  std::vector<LegendEntry> legend = {
      {Symbol::kLine, colors::kInk, "true route"},
      {Symbol::kArrow, colors::kBlue, "fix"},
      {Symbol::kEllipse, colors::kBlue,
       fmt::format("95% ellipse, magnified {} times", kEllipseMagnification)}};
  if (Summarize(stops).fixes < stops.size()) {
    legend.push_back({Symbol::kDot, colors::kRed, "stop without a fix"});
  }
  return Captioned(map.Finish(legend), "The aerial survey, as the server holds it");
}

Picture DrawFirstScan(const HeightGrid& surface, const DemoStop& stop) {
  constexpr double kReachM = 55;
  MapPicture map(SquareAround(stop.truth.translation().head<2>(), kReachM), kSidePanelSize,
                 kSidePanelSize);
  map.DrawSurface(surface);
  const std::optional<PoseEstimate> estimate = stop.Estimate();
  if (!estimate) return Captioned(map.Finish(), "Scan 1 has no pose");
  map.DrawCloud(stop.scan.points_m, estimate->pose, colors::kRed);
  map.DrawArrow(estimate->pose, colors::kBlue);
  return Captioned(map.Finish(), "Scan 1, placed by its answer");
}

Picture DrawErrors(std::span<const DemoStop> stops) {
  constexpr double kReachM = 1;
  MapPicture plot(SquareAround({0, 0}, kReachM), kSidePanelSize, kSidePanelSize);
  plot.DrawPath(std::vector<Eigen::Vector2d>{{-kReachM, 0}, {kReachM, 0}}, colors::kFaintInk);
  plot.DrawPath(std::vector<Eigen::Vector2d>{{0, -kReachM}, {0, kReachM}}, colors::kFaintInk);
  Eigen::Matrix2d covariance_sum_m2 = Eigen::Matrix2d::Zero();
  std::vector<Eigen::Vector2d> errors_m;
  for (const DemoStop& stop : stops) {
    const Eigen::Vector2d truth_m = stop.truth.translation().head<2>();
    if (stop.row.xy_m) plot.DrawDot(*stop.row.xy_m - truth_m, colors::kOrange);
    const std::optional<PoseEstimate> estimate = stop.Estimate();
    if (!estimate || stop.answer.status != client::Status::kFix) continue;
    covariance_sum_m2 += estimate->covariance.topLeftCorner<2, 2>();
    errors_m.emplace_back(estimate->pose.translation().head<2>() - truth_m);
  }
  if (!errors_m.empty()) {
    plot.DrawEllipse({0, 0}, covariance_sum_m2 / errors_m.size(), colors::kBlue);
  }
  for (const Eigen::Vector2d& error_m : errors_m) plot.DrawDot(error_m, colors::kBlue);
  return Captioned(plot.Finish({{Symbol::kDot, colors::kOrange, "prior"},
                                {Symbol::kDot, colors::kBlue, "fix"},
                                {Symbol::kEllipse, colors::kBlue, "mean 95% ellipse"}}),
                   "Errors to scale, with the truth at the centre");
}

}  // namespace

Picture DrawDemo(const client::Surface& surface, std::span<const Eigen::Vector2d> route_m,
                 std::span<const DemoStop> stops) {
  const HeightGrid heights = HeightGridOf(surface);
  constexpr int kRaggedEdgeCells = 2;
  const Eigen::AlignedBox2d area_m =
      heights.frame.AreaOf(heights.heights_m.box().Grown(-kRaggedEdgeCells));
  return Titled(SideBySide(DrawOverview(heights, area_m, route_m, stops),
                           Stacked(DrawFirstScan(heights, stops.front()), DrawErrors(stops))),
                "terrafix: a simulated vehicle on a generated site", Summarize(stops).InWords());
}

}  // namespace terrafix
