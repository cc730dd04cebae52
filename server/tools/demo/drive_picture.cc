#include <fmt/format.h>

#include <array>
#include <vector>

#include "tools/cli/plots/map_view.h"
#include "tools/cli/shell/client_types.h"
#include "tools/demo/report.h"
#include "tools/drawing/chart.h"
#include "tools/drawing/layout.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {
namespace {

constexpr int kSidePanelSize = 400;
constexpr int kOverviewSize = 2 * kSidePanelSize + kPanelGap + kCaptionHeight;
constexpr int kEllipseMagnification = 50;
constexpr size_t kDrawnFixes = 20;

Picture DrawOverview(const MapView& view, const Drive& drive) {
  MapPicture map = view.Draw(kOverviewSize);
  std::vector<Eigen::Vector2d> route_m;
  route_m.reserve(drive.steps.size());
  for (const DriveStep& step : drive.steps)
    route_m.emplace_back(step.truth.translation().head<2>());
  map.DrawPath(route_m, colors::kInk);
  const size_t stride = drive.steps.size() / kDrawnFixes + 1;
  for (size_t i = 0; i < drive.steps.size(); ++i) {
    const std::optional<PoseEstimate> estimate = EstimateOf(drive.steps[i].answer);
    if (!estimate || !drive.steps[i].grade.is_fix()) {
      map.DrawDot(route_m[i], colors::kRed);
    } else if (i % stride == 0) {
      map.DrawEllipse(estimate->pose.translation().head<2>(),
                      estimate->covariance.topLeftCorner<2, 2>(), colors::kBlue,
                      kEllipseMagnification);
      map.DrawArrow(estimate->pose, colors::kBlue);
    }
  }
  map.DrawLabel(route_m.front(), "start");
  std::vector<LegendEntry> legend = {
      {Symbol::kLine, colors::kInk, "true route"},
      {Symbol::kArrow, colors::kBlue, fmt::format("one fix in {}", stride)},
      {Symbol::kEllipse, colors::kBlue,
       fmt::format("95% ellipse, magnified {} times", kEllipseMagnification)}};
  if (drive.tally.fixes() < drive.steps.size()) {
    legend.push_back({Symbol::kDot, colors::kRed, "scan without a fix"});
  }
  return Captioned(map.Finish(legend), "The aerial survey, as the server holds it");
}

Picture DrawFirstScan(const HeightGrid& surface, const Drive& drive) {
  constexpr double kReachM = 55;
  const DriveStep& first = drive.steps.front();
  const MapView view{SquareAround(first.truth.translation().head<2>(), kReachM), surface};
  const std::optional<PoseEstimate> estimate = EstimateOf(first.answer);
  if (!estimate) return Captioned(view.Draw(kSidePanelSize).Finish(), "Scan 1 has no pose");
  return Captioned(
      view.DrawWithScan(kSidePanelSize, drive.first_scan.points_m, estimate->pose, colors::kBlue)
          .Finish(),
      "Scan 1, placed with no prior");
}

Picture DrawErrors(const Drive& drive) {
  Series errors{"error", colors::kBlue};
  Series radii{"95% radius", colors::kOrange};
  for (const DriveStep& step : drive.steps) {
    if (!step.grade.is_fix()) continue;
    errors.points.emplace_back(step.answer.stamp_s, step.grade.error->distance_m);
    radii.points.emplace_back(step.answer.stamp_s, Radius95M(step.answer));
  }
  return Captioned(DrawChart(std::array{errors, radii}, "s", kSidePanelSize, kSidePanelSize),
                   "Each fix against the truth, in metres");
}

}  // namespace

Picture DrawDrive(const client::Surface& surface, const Drive& drive) {
  const HeightGrid heights = HeightGridOf(surface);
  constexpr int kRaggedEdgeCells = 2;
  const MapView view{heights.frame.AreaOf(heights.heights_m.box().Grown(-kRaggedEdgeCells)),
                     heights};
  return Titled(SideBySide(DrawOverview(view, drive),
                           Stacked(DrawFirstScan(heights, drive), DrawErrors(drive))),
                "terrafix: a simulated vehicle on a generated site", drive.tally.InWords());
}

}  // namespace terrafix
