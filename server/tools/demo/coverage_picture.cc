#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "engine/geometry/sampling.h"
#include "tools/cli/shell/client_types.h"
#include "tools/demo/report.h"
#include "tools/drawing/layout.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {
namespace {

constexpr int kCoverageWidth = 1100;
// Keeps the legend off the map.
constexpr double kLegendRoomPixels = 150;
constexpr double kTypicalEllipsePixels = 14;
// More numbers would hide the map.
constexpr size_t kMostNumberedStops = 150;

struct StopOutcome {
  Color color;
  const char* text;
};

constexpr std::array<StopOutcome, 4> kStopOutcomes = {{
    {colors::kBlue, "a fix, even when lost"},
    {colors::kGreen, "a fix only from a close prior"},
    {colors::kOrange, "partial: some directions stay free"},
    {colors::kRed, "no fix"},
}};

size_t OutcomeIndex(const ProbedStop& stop) {
  if (stop.wide.grade.is_fix()) return 0;
  if (stop.close.grade.is_fix()) return 1;
  return stop.close.answer.pose ? 2 : 3;
}

// To one significant figure, so that the legend reads well.
double EllipseMagnification(const Coverage& coverage, double pixel_m) {
  std::vector<double> radii_m;
  for (const ProbedStop& stop : coverage.stops) {
    if (stop.close.answer.pose) radii_m.push_back(Radius95M(stop.close.answer));
  }
  if (radii_m.empty()) return 1;
  const double exact = std::max(1.0, kTypicalEllipsePixels * pixel_m / Quantile(radii_m, 0.5));
  const double decade = std::pow(10, std::floor(std::log10(exact)));
  return decade * std::round(exact / decade);
}

}  // namespace

Picture DrawCoverage(const client::Surface& surface, const Coverage& coverage) {
  const Eigen::Vector2d scale(surface.scale_x, surface.scale_y);
  Eigen::AlignedBox2d area_m = AreaOf(surface.bounds);
  const Eigen::Vector2d ground_m = area_m.sizes().cwiseQuotient(scale);
  const double pixel_m = ground_m.maxCoeff() / kCoverageWidth;
  area_m.max().y() += kLegendRoomPixels * pixel_m * scale.y();
  MapPicture map(area_m, kCoverageWidth,
                 static_cast<int>(ground_m.y() / pixel_m + kLegendRoomPixels), scale);
  map.DrawSurface(HeightGridOf(surface));

  const double magnification = EllipseMagnification(coverage, pixel_m);
  std::array<int, kStopOutcomes.size()> counts = {};
  int number = 0;
  for (const ProbedStop& stop : coverage.stops) {
    const Eigen::Vector2d at_m = stop.truth.translation().head<2>();
    const Color color = kStopOutcomes[OutcomeIndex(stop)].color;
    ++counts[OutcomeIndex(stop)];
    if (const std::optional<PoseEstimate> estimate = EstimateOf(stop.close.answer)) {
      map.DrawEllipse(at_m, estimate->covariance.topLeftCorner<2, 2>(), color, magnification);
    }
    map.DrawDot(at_m, color);
    if (coverage.stops.size() <= kMostNumberedStops) map.DrawLabel(at_m, std::to_string(++number));
  }

  std::vector<LegendEntry> legend;
  legend.reserve(counts.size());
  for (size_t i = 0; i < counts.size(); ++i) {
    legend.push_back({Symbol::kDot, kStopOutcomes[i].color,
                      fmt::format("{} ({})", kStopOutcomes[i].text, counts[i])});
  }
  legend.push_back({Symbol::kEllipse, colors::kFaintInk,
                    fmt::format("95% ellipse, magnified {:.0f} times", magnification)});
  return Titled(map.Finish(legend), "terrafix: where fixes will be good",
                fmt::format("An estimate: a simulated lidar with {:g} m of range, in a world "
                            "imagined from this map.",
                            coverage.range_m));
}

}  // namespace terrafix
