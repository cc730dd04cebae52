#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/connection/open_runs.h"
#include "tools/cli/exports/answer_files.h"
#include "tools/cli/inputs/imu_feed.h"
#include "tools/cli/inputs/row_stream.h"
#include "tools/cli/inputs/scan_flags.h"
#include "tools/cli/inputs/sensor_flags.h"
#include "tools/cli/output/answer_printer.h"
#include "tools/cli/shell/command.h"

namespace terrafix {
namespace {

struct TrackFlags {
  MapFlags map;
  ScanFlags scans;
  SensorFlags sensor;
  std::optional<std::string> imu_file;
  std::string vehicle;
  std::string method;
  size_t max_scan_bytes = client::kDefaultTrackScanBytes;
  bool feed_live_layer = false;
  bool json = false;
  bool verbose = false;
  OutputFlags output;
};

absl::StatusOr<client::TrackStream> OpenTrack(const MapSession& session, const TrackFlags& flags) {
  client::TrackOptions options{.max_scan_bytes = flags.max_scan_bytes,
                               .feed_live_layer = flags.feed_live_layer};
  if (flags.method == "icp") options.temporal_method = client::TemporalMethod::kIcp;
  TERRAFIX_ASSIGN_OR_RETURN(options.search_method, SearchMethodNamed(flags.method, session.map));
  return OpenRowStream(session, flags.vehicle, std::move(options));
}

absl::StatusOr<std::vector<ImuRow>> ReadImu(const TrackFlags& flags) {
  if (!flags.imu_file) return std::vector<ImuRow>();
  return ReadImuFile(*flags.imu_file);
}

absl::Status RunTrack(const TrackFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(flags.output));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadRows(flags.scans, flags.sensor));
  const std::vector<RowMotion> motions = MotionsOf(rows, flags.sensor.mounting);
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<ImuRow> samples, ReadImu(flags));
  ImuFeed imu(std::move(samples), motions);
  TERRAFIX_ASSIGN_OR_RETURN(const MapSession session, OpenMap(flags.map));
  TERRAFIX_ASSIGN_OR_RETURN(client::TrackStream stream, OpenTrack(session, flags));
  OpenRuns runs;
  const std::shared_ptr<void> open_run = runs.Add(stream);
  std::optional<ClearUpAtEnd> at_end;
  if (!session.own_server) at_end.emplace([&] { runs.EndAll(); }).WatchSignals();
  AnswerPrinter printer(rows, flags.json, flags.verbose);
  AnswerFiles files(flags.output, AnswerFiles::Rows::kPath);
  for (size_t i = 0; i < rows.size(); ++i) {
    const absl::StatusOr<RowScan> scan = RowScan::Read(rows[i], motions[i].stamp_s, flags.sensor);
    TERRAFIX_RETURN_IF_ERROR(imu.HandOverBefore(motions[i], stream));
    TERRAFIX_ASSIGN_OR_RETURN(client::Answer answer, TrackRow(stream, rows[i], scan, motions[i]));
    TERRAFIX_RETURN_IF_ERROR(HasFailed(answer) ? printer.PrintFailure(rows[i], answer)
                                               : printer.Print(rows[i], answer));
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
  command->add_option("--imu", flags->imu_file, "A table of gyro and accelerometer samples")
      ->type_name("FILE.csv");
  command->add_option("--vehicle", flags->vehicle, "Its name on the server; by default a new one")
      ->type_name("NAME");
  command->add_option("--max-scan-bytes", flags->max_scan_bytes, "Thin each scan to this size")
      ->type_name("N")
      ->check(CLI::Range(client::kMinTrackScanBytes, client::kMaxTrackScanBytes).description(""))
      ->capture_default_str();
  command
      ->add_flag("--feed-live-layer", flags->feed_live_layer,
                 "Fuse the scans that get a fix into the map's live layer")
      ->needs("--server");
  AddNoiseFlags(*command, flags->sensor);
  command->add_flag("--json", flags->json, "Print a line of JSON for each scan");
  command->add_flag("--verbose", flags->verbose, "Add the evidence for each answer to the table");
  AddOutputFlags(*command, flags->output);
  command->footer(R"(Examples:
  terrafix track --map survey.las drive.csv --plot drive.png --out drive.gpkg
  terrafix track --map dem.tif drive.csv --mounting 0.4,0,1.8,0,0,0 --mask=-1,-1,0,2,1,2
  terrafix track --server 127.0.0.1:7470 --map quarry --json drive.csv

A scan list has a header and the column "scan". It may also have "stamp", a prior as
for locate, and odometry: dx, dy, dz, droll_deg, dpitch_deg, dyaw_deg, sigma_step and
sigma_turn_deg. Wheels on a plane give wheel_x, wheel_y and wheel_yaw_deg in place of the
first six, with a tilt. A row without a stamp comes 0.1 s after the one before it.

An IMU file has a header and the columns stamp, gyro_x, gyro_y, gyro_z, accel_x, accel_y
and accel_z: seconds, rad/s, and m/s^2 with +9.81 upwards at rest, in the body frame.)");
  return {command, [flags] { return RunTrack(*flags); }};
}

}  // namespace terrafix
