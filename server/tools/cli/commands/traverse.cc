#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/exports/answer_files.h"
#include "tools/cli/inputs/row_scan.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/inputs/scan_flags.h"
#include "tools/cli/inputs/sensor_flags.h"
#include "tools/cli/output/answer_printer.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/command.h"

namespace terrafix {
namespace {

struct TraverseFlags {
  MapFlags map;
  ScanFlags scans;
  SensorFlags sensor;
  std::string method;
  bool json = false;
  bool verbose = false;
  OutputFlags output;
};

// A row whose file cannot be read is sent with an empty scan, so that its odometry is not lost.
absl::StatusOr<std::vector<client::Answer>> AnswerStops(const MapSession& session,
                                                        const std::vector<ScanRow>& rows,
                                                        const TraverseFlags& flags) {
  client::TraverseOptions options;
  TERRAFIX_ASSIGN_OR_RETURN(options.search_method, SearchMethodNamed(flags.method, session.map));
  const std::vector<RowMotion> motions = MotionsOf(rows, flags.sensor.mounting);
  std::map<size_t, client::Answer> unreadable;
  RowScan scan(0);
  const auto stop_at = [&](size_t i) {
    absl::StatusOr<RowScan> read = RowScan::Read(rows[i], motions[i].stamp_s, flags.sensor);
    if (!read.ok()) unreadable[i] = FailureOf(client::Reason::kMalformedScan, read.status());
    scan = read.ok() ? *std::move(read) : RowScan(motions[i].stamp_s);
    return client::Stop{scan.view(), PriorOf(rows[i]), motions[i].odometry,
                        motions[i].is_stamp_assumed};
  };
  TERRAFIX_ASSIGN_OR_RETURN(
      std::vector<client::Answer> answers,
      ToStatusOr(session.client.Traverse(session.map.name, rows.size(), stop_at, options)));
  for (const auto& [i, failure] : unreadable) answers[i] = failure;
  return answers;
}

absl::Status RunTraverse(const TraverseFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(flags.output));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadRows(flags.scans, flags.sensor));
  TERRAFIX_ASSIGN_OR_RETURN(const MapSession session, OpenMap(flags.map));
  TERRAFIX_ASSIGN_OR_RETURN(const auto answers, AnswerStops(session, rows, flags));
  AnswerPrinter printer(rows, flags.json, flags.verbose);
  AnswerFiles files(flags.output, AnswerFiles::Rows::kPath);
  for (size_t i = 0; i < rows.size(); ++i) {
    TERRAFIX_RETURN_IF_ERROR(HasFailed(answers[i]) ? printer.PrintFailure(rows[i], answers[i])
                                                   : printer.Print(rows[i], answers[i]));
    files.Add({rows[i], answers[i], flags.sensor.mounting});
  }
  TERRAFIX_RETURN_IF_ERROR(files.Write(session));
  return printer.Finish();
}

}  // namespace

Command AddTraverseCommand(CLI::App& app) {
  auto flags = std::make_shared<TraverseFlags>();
  CLI::App* command = app.add_subcommand("traverse", "Place all stops of a drive together");
  AddMapFlags(*command, flags->map);
  AddScanFlags(*command, flags->scans);
  AddSensorFlags(*command, flags->sensor);
  AddMethodFlag(*command, flags->method, "How to search");
  command->add_flag("--json", flags->json, "Print a line of JSON for each scan");
  command->add_flag("--verbose", flags->verbose, "Add the evidence for each answer to the table");
  AddOutputFlags(*command, flags->output);
  command->footer(R"(Examples:
  terrafix traverse --map dem.tif stops.csv --plot stops.png
  terrafix traverse --map dem.tif stops.csv --method darces --out stops.gpkg
  terrafix traverse --server 127.0.0.1:7470 --map quarry --json stops.csv

A scan list has a header and the column "scan". It may also have a prior as for locate,
and odometry: dx, dy, dz, droll_deg, dpitch_deg, dyaw_deg, sigma_step and sigma_turn_deg.
Wheels on a plane give wheel_x, wheel_y and wheel_yaw_deg in place of the first six, with a tilt.
A row without odometry is not tied to the one before it. The answers come at the end.)");
  return {command, [flags] { return RunTraverse(*flags); }};
}

}  // namespace terrafix
