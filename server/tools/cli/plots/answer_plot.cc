#include "tools/cli/plots/answer_plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>
#include <vector>

#include "base/status_macros.h"
#include "tools/cli/output/answer_printer.h"
#include "tools/cli/plots/plot_mark.h"
#include "tools/cli/shell/client_types.h"
#include "tools/drawing/layout.h"

namespace terrafix {
namespace {

// A refusal that has evidence comes first, then the least certain pose.
auto InterestOf(const AnsweredRow& row) {
  const client::Answer& answer = row.answer;
  return std::tuple(!answer.pose && !answer.rivals.empty(), !answer.pose && answer.diagnostics,
                    answer.pose ? Radius95M(answer) : 0, answer.map_version != 0);
}

std::string AnswerInWords(const client::Answer& answer) {
  if (!answer.pose) return answer.explanation;
  const auto [x, y, z] = answer.pose->position_m;
  return fmt::format("x {:.2f}, y {:.2f}, z {:.2f}, yaw {:.1f} degrees{}{}", x, y, z,
                     Degrees(YawOf(PoseOf(*answer.pose))), answer.explanation.empty() ? "" : "; ",
                     answer.explanation);
}

}  // namespace

void AddPlotFlag(CLI::App& command, std::string& path) {
  command.add_option("--plot", path, "Draw the answers on the map")
      ->type_name("FILE.png")
      ->check(FileEndingIn({".png"}));
}

absl::Status PlotAnswers(const MapSession& session, std::span<const AnsweredRow> rows,
                         const std::string& path) {
  const auto chosen = std::ranges::max_element(rows, {}, InterestOf) - rows.begin();
  const std::vector<PlotMark> marks = MarksOf(session.map, rows);
  TERRAFIX_ASSIGN_OR_RETURN(const Picture overview,
                            DrawPlotOverview(session, marks, marks[chosen]));
  TERRAFIX_ASSIGN_OR_RETURN(const Picture close_ups, DrawCloseUps(session, marks[chosen]));

  const auto& [row, answer, mounting, read_points] = rows[chosen];
  std::string title = row.scan + ": " + NameOf(answer.status);
  std::string subtitle = AnswerInWords(answer);
  if (rows.size() > 1) {
    std::map<client::Status, size_t> totals;
    for (const AnsweredRow& each : rows) ++totals[each.answer.status];
    subtitle = fmt::format("Close-ups of {}; {}", title, subtitle);
    title = TotalsInWords(totals);
  }
  return Titled(SideBySide(overview, close_ups), title, subtitle).SavePng(path);
}

}  // namespace terrafix
