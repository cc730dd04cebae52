#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <vector>

#include "tools/cli/plots/answer_plot.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {

inline constexpr Color kPriorColor = colors::kOrange;
inline constexpr Color kRivalColor = colors::kPurple;
Color ColorOf(client::Status status);

// A prior that has a position, in the map frame.
struct PriorMark {
  Eigen::Vector2d position_m;
  double sigma_m = 0;
  std::optional<double> yaw_rad = {};
};

// What a plot shows of one row.
struct PlotMark {
  // That of the pose, or else of the best rival, or else of the prior.
  std::optional<Eigen::Vector2d> Position() const;

  const ScanRow& row;
  const client::Answer& answer;
  std::optional<PriorMark> prior;
  std::optional<client::Pose> mounting = {};  // T_body_sensor
  std::function<absl::StatusOr<Scan>()> read_points = {};
};

// They point into `rows`, which must outlive them.
std::vector<PlotMark> MarksOf(const client::Map& map, std::span<const AnsweredRow> rows);

// Draws the prior with its 95% circle, and adds it to the legend.
void DrawPrior(const PriorMark& prior, MapPicture& map, std::vector<LegendEntry>& legend);

// The map with every mark in the colour of its status, and the chosen one's prior and rivals.
absl::StatusOr<Picture> DrawPlotOverview(const MapSession& session, std::span<const PlotMark> marks,
                                         const PlotMark& chosen);

inline constexpr int kCloseUpSize = 480;

// Two panels, one above the other. With a pose, they show the scan in its place and the ellipse.
// Without one, they show the scan at its rivals, at its prior or alone.
absl::StatusOr<Picture> DrawCloseUps(const MapSession& session, const PlotMark& mark);

}  // namespace terrafix
