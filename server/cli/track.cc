#include <chrono>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "cli/answer_files.h"
#include "cli/answer_printer.h"
#include "cli/client_status.h"
#include "cli/command.h"
#include "cli/map_session.h"
#include "cli/method_flag.h"
#include "cli/rows.h"
#include "cli/scan_flags.h"
#include "cli/sensor_flags.h"
#include "geometry/status_macros.h"
#include "io/scan_file.h"

namespace terrafix {
namespace {

struct TrackFlags {
  MapFlags map;
  ScanFlags scans;
  SensorFlags sensor;
  std::string vehicle;
  std::string method;
  size_t max_scan_bytes = client::kMaxTrackScanBytes;
  bool json = false;
  bool verbose = false;
  OutputFlags output;
};

absl::StatusOr<client::TrackStream> OpenReplayStream(const MapSession& session,
                                                     const TrackFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto search_method, SearchMethodNamed(flags.method, session.map));
  // A replay is in no hurry, and its answers must not depend on the link.
  const client::TrackOptions options{.max_scan_bytes = flags.max_scan_bytes,
                                     .adapt_to_link = false,
                                     .link_timeout = std::chrono::seconds(30),
                                     .reconnect = false,
                                     .temporal_method = flags.method == "icp"
                                                            ? client::TemporalMethod::kIcp
                                                            : client::TemporalMethod::kDefault,
                                     .search_method = search_method};
  // Two replays with one name would end each other.
  const std::string vehicle =
      flags.vehicle.empty() ? "track-" + std::to_string(std::random_device()()) : flags.vehicle;
  return ToStatusOr(session.client.Track(session.map.name, vehicle, options));
}

// An error ends the command. What concerns this row alone is printed as its answer.
absl::StatusOr<client::Answer> TrackRow(client::TrackStream& stream, const ScanRow& row,
                                        const RowMotion& motion, const SensorFlags& sensor,
                                        AnswerPrinter& printer) {
  const absl::StatusOr<Scan> scan = ReadScanFile(row.path, motion.stamp_s);
  if (!scan.ok()) {
    client::Answer failure;
    failure.reason = client::Reason::kMalformedScan;
    failure.explanation = std::string(scan.status().message());
    TERRAFIX_RETURN_IF_ERROR(printer.PrintFailure(row, failure));
    return failure;
  }
  TERRAFIX_RETURN_IF_ERROR(ToStatusOr(stream.Send(Mounted(ViewOf(*scan), sensor), PriorOf(row),
                                                  {.odometry = motion.odometry}))
                               .status());
  TERRAFIX_ASSIGN_OR_RETURN(client::Reply reply, ToStatusOr(stream.Receive()));
  const client::Reason reason = reply.answer.reason;
  const bool has_failed = reason == client::Reason::kMalformedScan ||
                          reason == client::Reason::kMapUnreadable ||
                          reason == client::Reason::kSkipped;
  TERRAFIX_RETURN_IF_ERROR(has_failed ? printer.PrintFailure(row, reply.answer)
                                      : printer.Print(row, reply.answer));
  return std::move(reply.answer);
}

absl::Status RunTrack(const TrackFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(flags.output));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadRows(flags.scans));
  const std::vector<RowMotion> motions = MotionsOf(rows, flags.sensor.mounting);
  TERRAFIX_ASSIGN_OR_RETURN(const MapSession session, OpenMap(flags.map));
  TERRAFIX_ASSIGN_OR_RETURN(client::TrackStream stream, OpenReplayStream(session, flags));
  AnswerPrinter printer(rows, flags.json, flags.verbose);
  AnswerFiles files(flags.output, AnswerFiles::Rows::kPath);
  for (size_t i = 0; i < rows.size(); ++i) {
    TERRAFIX_ASSIGN_OR_RETURN(client::Answer answer,
                              TrackRow(stream, rows[i], motions[i], flags.sensor, printer));
    files.Add({rows[i], std::move(answer), flags.sensor.mounting});
  }
  TERRAFIX_RETURN_IF_ERROR(files.Write(session));
  return printer.Finish();
}

}  // namespace

Command AddTrackCommand(CLI::App& app) {
  auto flags = std::make_shared<TrackFlags>();
  CLI::App* command = app.add_subcommand("track", "Follow one vehicle through a list of scans");
  AddMapFlags(*command, flags->map);
  AddScanFlags(*command, flags->scans);
  AddSensorFlags(*command, flags->sensor);
  AddMethodFlag(*command, flags->method, "How to search; or icp, to register scan to scan by ICP",
                {"icp"});
  command->add_option("--vehicle", flags->vehicle, "Its name on the server; by default a new one")
      ->type_name("NAME");
  command->add_option("--max-scan-bytes", flags->max_scan_bytes, "Thin each scan to this size")
      ->type_name("N")
      ->check(CLI::Range(client::kMinTrackScanBytes, client::kMaxTrackScanBytes).description(""))
      ->capture_default_str();
  command->add_flag("--json", flags->json, "Print a line of JSON for each scan");
  command->add_flag("--verbose", flags->verbose, "Add the evidence for each answer to the table");
  AddOutputFlags(*command, flags->output);
  command->footer(R"(Examples:
  terrafix track --map survey.las drive.csv --plot drive.png --out drive.gpkg
  terrafix track --map dem.tif drive.csv --mounting 0.4,0,1.8,0,0,0 --mask=-1,-1,0,2,1,2
  terrafix track --server 127.0.0.1:7470 --map quarry --json drive.csv

A scan list has a header and the column "scan". It may also have "stamp", a prior as
for locate, and odometry: dx, dy, dz, droll_deg, dpitch_deg, dyaw_deg, sigma_step and
sigma_turn_deg. A row without a stamp comes 0.1 s after the one before it.)");
  return {command, [flags] { return RunTrack(*flags); }};
}

}  // namespace terrafix
