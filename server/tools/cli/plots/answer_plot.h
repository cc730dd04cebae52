#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "engine/geometry/scan.h"
#include "geodata/scans/scan_list.h"
#include "terrafix/answer.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

struct AnsweredRow {
  ScanRow row;
  client::Answer answer;
  std::optional<client::Pose> mounting = {};  // T_body_sensor
  // For a scan that is not in the row's file.
  std::function<absl::StatusOr<Scan>()> read_points = {};
};

void AddPlotFlag(CLI::App& command, std::string& path);

// Writes a PNG: an overview of the answers, and close-ups of the one that most needs a look, whose
// scan it reads again. There is at least one row.
absl::Status PlotAnswers(const MapSession& session, std::span<const AnsweredRow> rows,
                         const std::string& path);

}  // namespace terrafix
