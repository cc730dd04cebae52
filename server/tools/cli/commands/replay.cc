#include "station/replay/replay.h"

#include <array>
#include <memory>
#include <string>

#include "base/status_macros.h"
#include "tools/cli/connection/replay_maps.h"
#include "tools/cli/exports/answer_files.h"
#include "tools/cli/inputs/scan_flags.h"
#include "tools/cli/output/answer_printer.h"
#include "tools/cli/output/replay_comparison.h"
#include "tools/cli/shell/command.h"

namespace terrafix {
namespace {

struct ReplayFlags {
  std::string record;
  std::string store;
  std::string map;
  client::AddMapOptions upload;
  std::string method;
  bool whole = false;
  bool json = false;
  bool verbose = false;
  OutputFlags output;
};

void PrintNote(const std::string& note) { PrintNotes({&note, 1}); }

absl::StatusOr<ReplayOptions> OptionsFor(const ReplayFlags& flags, ReplayMaps& maps) {
  ReplayOptions options{.record = flags.record,
                        .open_map = std::bind_front(&ReplayMaps::Recorded, &maps),
                        .reports_earlier_parts = flags.whole,
                        .on_note = PrintNote};
  if (!flags.map.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(options.other_map, maps.Other(flags.map, flags.upload));
  }
  if (flags.method.empty()) return options;
  options.temporal_method =
      flags.method == "icp" ? client::TemporalMethod::kIcp : client::TemporalMethod::kDefault;
  options.search_method = flags.method == "corners"  ? client::SearchMethod::kCorners
                          : flags.method == "darces" ? client::SearchMethod::kDarces
                                                     : client::SearchMethod::kDefault;
  return options;
}

absl::Status RunReplay(const ReplayFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(CheckIsRecord(flags.record));
  if (flags.store.empty() && flags.map.empty())
    return UsageError("give the station's store with --store, or a map's files with --map");
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(flags.output));
  TERRAFIX_ASSIGN_OR_RETURN(ReplayMaps maps, ReplayMaps::Open(flags.store));
  TERRAFIX_ASSIGN_OR_RETURN(ReplayOptions options, OptionsFor(flags, maps));

  const std::array widest = {ScanRow{.scan = "999999"}};
  AnswerPrinter printer(widest, flags.json, flags.verbose);
  AnswerFiles files(flags.output, AnswerFiles::Rows::kPath);
  ReplayComparison comparison;
  options.on_scan = [&](ReplayedScan scan) -> absl::Status {
    comparison.Add(scan);
    // A scan that was skipped, or malformed, is no failure of the replay.
    TERRAFIX_RETURN_IF_ERROR(scan.answer.reason == client::Reason::kMapUnreadable
                                 ? printer.PrintFailure(scan.row, scan.answer)
                                 : printer.Print(scan.row, scan.answer));
    files.Add({std::move(scan.row), std::move(scan.answer), {}, std::move(scan.read_points)});
    return absl::OkStatus();
  };
  absl::Status status = Replay(options);
  if (comparison.is_empty()) {
    if (status.ok()) PrintNote(flags.record + " has no scans, so nothing is printed or written");
    return status;
  }
  // A damaged record still gives all that came before the damage.
  status.Update(files.Write(maps.session()));
  status.Update(printer.Finish());
  PrintNote(comparison.InWords());
  return status;
}

}  // namespace

Command AddReplayCommand(CLI::App& app) {
  auto flags = std::make_shared<ReplayFlags>();
  CLI::App* command = app.add_subcommand("replay", "Run a station's record of a vehicle again");
  command->add_option("RECORD", flags->record, "A file that serve --record wrote")
      ->type_name("FILE.mcap")
      ->required();
  command->add_option("--store", flags->store, "The station's maps, which are only read")
      ->type_name("DIR");
  CLI::Option* map = command
                         ->add_option("--map", flags->map,
                                      "Another map: NAME or NAME@VERSION in the store, or files")
                         ->type_name("MAP");
  for (CLI::Option* flag : AddUploadFlags(*command, flags->upload)) flag->needs(map);
  AddMethodFlag(*command, flags->method, "Another method than the vehicle's, as for track",
                {"icp"});
  command->add_flag("--whole", flags->whole, "Also print the stream's parts before this file");
  command->add_flag("--json", flags->json, "Print a line of JSON for each scan");
  command->add_flag("--verbose", flags->verbose, "Add the evidence for each answer to the table");
  AddOutputFlags(*command, flags->output);
  command->footer(R"(Examples:
  terrafix replay rover-1.mcap --store maps
  terrafix replay rover-1.mcap --store maps --method icp --plot icp.png
  terrafix replay rover-1.mcap --map new-survey.las --out drive.gpkg

It ends with a note on how its answers compare with the recorded ones.
For a ROS bag, use the Python client's terrafix-replay.)");
  return {command, [flags] { return RunReplay(*flags); }};
}

}  // namespace terrafix
