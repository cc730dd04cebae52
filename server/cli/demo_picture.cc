#include "cli/demo_picture.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "cli/client_geometry.h"
#include "cli/map_view.h"
#include "drawing/layout.h"
#include "drawing/map_picture.h"

namespace terrafix {
namespace {

constexpr int kSidePanelSize = 400;
constexpr int kOverviewSize = 2 * kSidePanelSize + kPanelGap + kCaptionHeight;
constexpr int kEllipseMagnification = 50;

Picture DrawOverview(const HeightGrid& surface, const Eigen::AlignedBox2d& area_m,
                     std::span<const Eigen::Vector2d> route_m, std::span<const DemoStop> stops) {
  MapPicture map = MapView{area_m, surface}.Draw(kOverviewSize);
  map.DrawPath(route_m, colors::kInk);
  for (size_t i = 0; i < stops.size(); ++i) {
    const Eigen::Vector2d truth_m = stops[i].truth.translation().head<2>();
    const std::optional<PoseEstimate> estimate = EstimateOf(stops[i].answer);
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
  const MapView view{SquareAround(stop.truth.translation().head<2>(), kReachM), surface};
  const std::optional<PoseEstimate> estimate = EstimateOf(stop.answer);
  if (!estimate) return Captioned(view.Draw(kSidePanelSize).Finish(), "Scan 1 has no pose");
  return Captioned(
      view.DrawWithScan(kSidePanelSize, stop.scan.points_m, estimate->pose, colors::kBlue).Finish(),
      "Scan 1, placed by its answer");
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
    const std::optional<PoseEstimate> estimate = EstimateOf(stop.answer);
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
