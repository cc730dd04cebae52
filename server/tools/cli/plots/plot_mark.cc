#include "tools/cli/plots/plot_mark.h"

#include <fmt/format.h>

#include "geodata/crs/georeference.h"

namespace terrafix {
namespace {

std::optional<PriorMark> PriorMarkOf(const ScanRow& row,
                                     const absl::StatusOr<Georeference>& globe) {
  const bool has_crs = globe.ok() && globe->has_crs();
  std::optional<Eigen::Vector2d> position_m = row.xy_m;
  if (row.lat_lon && has_crs) position_m = globe->SiteFromLatLon(*row.lat_lon);
  if (!position_m) return std::nullopt;

  PriorMark prior{*position_m, row.sigma_xy_m.value_or(0), row.yaw_rad};
  if (row.heading_true_rad && has_crs) {
    if (const std::optional<double> north_rad = globe->YawOfTrueNorth(*position_m)) {
      prior.yaw_rad = *north_rad - *row.heading_true_rad;
    }
  }
  return prior;
}

}  // namespace

Color ColorOf(client::Status status) {
  switch (status) {
    case client::Status::kFix:
      return colors::kBlue;
    case client::Status::kPartial:
      return colors::kGreen;
    case client::Status::kCoasting:
      return colors::kFaintInk;
    case client::Status::kNoFix:
      break;
  }
  return colors::kRed;
}

std::optional<Eigen::Vector2d> PlotMark::Position() const {
  if (answer.pose) return Eigen::Vector2d(answer.pose->position_m.data());
  if (!answer.rivals.empty()) return Eigen::Vector2d(answer.rivals[0].pose.position_m.data());
  if (prior) return prior->position_m;
  return std::nullopt;
}

std::vector<PlotMark> MarksOf(const client::Map& map, std::span<const AnsweredRow> rows) {
  // With the map frame as its site frame, it converts straight to the map frame.
  const absl::StatusOr<Georeference> globe = Georeference::Create({map.crs_wkt, map.crs_wkt});
  std::vector<PlotMark> marks;
  for (const AnsweredRow& each : rows) {
    marks.push_back(
        {each.row, each.answer, PriorMarkOf(each.row, globe), each.mounting, each.read_points});
  }
  return marks;
}

void DrawPrior(const PriorMark& prior, MapPicture& map, std::vector<LegendEntry>& legend) {
  map.DrawEllipse(prior.position_m, Square(prior.sigma_m) * Eigen::Matrix2d::Identity(),
                  kPriorColor);
  map.DrawDot(prior.position_m, kPriorColor);
  legend.push_back({Symbol::kDot, kPriorColor,
                    fmt::format("prior (sigma {:g} m) and its 95% circle", prior.sigma_m)});
}

}  // namespace terrafix
