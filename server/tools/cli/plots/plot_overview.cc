#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>

#include "base/status_macros.h"
#include "tools/cli/plots/map_view.h"
#include "tools/cli/plots/plot_mark.h"
#include "tools/cli/shell/client_types.h"
#include "tools/drawing/layout.h"

namespace terrafix {
namespace {

constexpr int kPlotOverviewSize = 2 * kCloseUpSize + kPanelGap + kCaptionHeight;

// A prior further off than the map is wide would shrink the map to a speck.
bool IsNearMap(const Eigen::AlignedBox2d& map_m, const Eigen::Vector2d& position_m) {
  return map_m.exteriorDistance(position_m) <= map_m.sizes().maxCoeff();
}

// The whole map and the marks beside it, unless a list's marks would crowd into a small part of it.
Eigen::AlignedBox2d OverviewArea(const client::Map& map, std::span<const PlotMark> marks,
                                 const PlotMark& chosen) {
  constexpr double kCrowdedShare = 0.25;
  constexpr double kLeastReachSpacings = 100;
  constexpr double kMarginShare = 0.02;
  Eigen::AlignedBox2d marked_m;
  const auto include = [&](const std::optional<Eigen::Vector2d>& position_m) {
    if (position_m && IsNearMap(AreaOf(map.bounds), *position_m)) marked_m.extend(*position_m);
  };
  for (const PlotMark& mark : marks) include(mark.Position());
  if (chosen.prior) include(chosen.prior->position_m);
  for (const client::Rival& rival : chosen.answer.rivals)
    include(Eigen::Vector2d(rival.pose.position_m.data()));

  const Eigen::AlignedBox2d all_m = AreaOf(map.bounds).merged(marked_m);
  if (marks.size() > 1 && !marked_m.isEmpty()) {
    const double reach_m =
        std::max(marked_m.sizes().maxCoeff(), kLeastReachSpacings * map.spacing_m);
    if (reach_m < kCrowdedShare * all_m.sizes().maxCoeff())
      return SquareAround(marked_m.center(), reach_m);
  }
  const Eigen::Vector2d margin_m = kMarginShare * all_m.sizes();
  return {all_m.min() - margin_m, all_m.max() + margin_m};
}

void DrawStatuses(std::span<const PlotMark> marks, MapPicture& map,
                  std::vector<LegendEntry>& legend) {
  // Closer arrows, as those of a drive are, would hide each other behind their outlines.
  constexpr double kLeastArrowGapPixels = 16;
  std::map<client::Status, Eigen::Vector2d> last_arrows;
  std::set<client::Status> statuses;
  for (const PlotMark& mark : marks) {
    const client::Answer& answer = mark.answer;
    if (answer.pose) {
      const Eigen::Vector2d pixel = map.PixelOf(*mark.Position());
      const auto [last, is_first] = last_arrows.try_emplace(answer.status, pixel);
      if (!is_first && (pixel - last->second).norm() < kLeastArrowGapPixels) continue;
      last->second = pixel;
      map.DrawArrow(PoseOf(*answer.pose), ColorOf(answer.status));
      statuses.insert(answer.status);
    } else if (marks.size() > 1 && mark.Position()) {
      map.DrawDot(*mark.Position(), ColorOf(answer.status));
      statuses.insert(answer.status);
    }
  }
  for (const client::Status status : statuses) {
    legend.push_back(
        status == client::Status::kNoFix
            ? LegendEntry{Symbol::kDot, ColorOf(status), "no_fix, at its best rival or its prior"}
            : LegendEntry{Symbol::kArrow, ColorOf(status), NameOf(status)});
  }
}

// The scores go in the legend, since rivals may lie too close together for long labels.
void DrawRivals(std::span<const client::Rival> rivals, MapPicture& map,
                std::vector<LegendEntry>& legend) {
  for (size_t i = 0; i < rivals.size(); ++i) {
    const Pose T_map_sensor = PoseOf(rivals[i].pose);
    map.DrawArrow(T_map_sensor, kRivalColor);
    map.DrawLabel(T_map_sensor.translation().head<2>(), std::to_string(i + 1));
    legend.push_back({Symbol::kArrow, kRivalColor,
                      fmt::format("rival {}, score {:.3f}", i + 1, rivals[i].score)});
  }
}

}  // namespace

absl::StatusOr<Picture> DrawPlotOverview(const MapSession& session, std::span<const PlotMark> marks,
                                         const PlotMark& chosen) {
  TERRAFIX_ASSIGN_OR_RETURN(const MapView view,
                            FetchView(session, OverviewArea(session.map, marks, chosen)));
  MapPicture map = view.Draw(kPlotOverviewSize);
  std::vector<LegendEntry> legend;
  std::string caption = "The map";
  if (chosen.prior && view.area_m.contains(chosen.prior->position_m)) {
    DrawPrior(*chosen.prior, map, legend);
  } else if (chosen.prior) {
    caption += fmt::format("; the prior is far off it, at x {:.9g}, y {:.9g}",
                           chosen.prior->position_m.x(), chosen.prior->position_m.y());
  }
  DrawStatuses(marks, map, legend);
  DrawRivals(chosen.answer.rivals, map, legend);
  if (marks.size() > 1 && chosen.Position() && chosen.answer.rivals.empty()) {
    map.DrawLabel(*chosen.Position(), chosen.row.scan);
  }
  const auto unplaced = std::ranges::count_if(marks, [&](const PlotMark& mark) {
    return !mark.Position() || !view.area_m.contains(*mark.Position());
  });
  if (marks.size() > 1 && unplaced > 0) {
    caption += fmt::format("; no place to show for {} of the scans", unplaced);
  }
  return Captioned(map.Finish(legend), caption);
}

}  // namespace terrafix
