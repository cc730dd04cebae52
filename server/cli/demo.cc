#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "cli/client_status.h"
#include "cli/command.h"
#include "cli/demo_data.h"
#include "cli/demo_picture.h"
#include "cli/demo_report.h"
#include "cli/rows.h"
#include "cli/terminal.h"
#include "geometry/status_macros.h"
#include "io/scan_file.h"
#include "service/server.h"
#include "terrafix/client.h"
#include "terrafix/text.h"

namespace terrafix {
namespace {

constexpr const char* kDemoMapName = "demo";

struct DemoFlags {
  std::string out = "terrafix-demo";
  uint32_t seed = 1;
  bool json = false;
};

absl::StatusOr<std::vector<DemoStop>> LocateStops(const client::Client& client,
                                                  const DemoData& data) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadScanList(data.scan_list));
  std::vector<DemoStop> stops;
  for (const ScanRow& row : rows) {
    TERRAFIX_ASSIGN_OR_RETURN(Scan scan, ReadScanFile(row.path));
    TERRAFIX_ASSIGN_OR_RETURN(client::Answer answer,
                              ToStatusOr(client.Locate(kDemoMapName, ViewOf(scan), PriorOf(row))));
    stops.push_back({row, std::move(scan), data.truths.at(stops.size()), std::move(answer)});
  }
  return stops;
}

// A path as it can be pasted into a command.
std::string ShellWord(const std::filesystem::path& path) {
  std::string text = client::Printable(path.string());
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("/._-", c);
  };
  if (std::ranges::all_of(text, is_plain)) return text;
  return "'" + absl::StrReplaceAll(text, {{"'", R"('\'')"}}) + "'";
}

absl::Status DemoVerdict(const DemoSummary& summary) {
  if (summary.wrong_fixes > 0) {
    return absl::InternalError(fmt::format("{} of the fixes are wrong", summary.wrong_fixes));
  }
  return summary.fixes > 0 ? absl::OkStatus() : absl::InternalError("no scan got a fix");
}

absl::Status RunDemo(const DemoFlags& flags) {
  const auto say = [&](const std::string& text) {
    return flags.json ? absl::OkStatus() : PrintLine(text);
  };
  const std::filesystem::path folder = flags.out;
  TERRAFIX_RETURN_IF_ERROR(say("Simulating a site, its aerial survey and a vehicle's scans."));
  TERRAFIX_ASSIGN_OR_RETURN(const DemoData data, WriteDemoData(folder, flags.seed));

  ServerOptions options;
  options.listen = "127.0.0.1:0";
  options.store = folder / "store";
  options.log_level = LogLevel::kOff;
  TERRAFIX_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server, Server::Start(options));
  const client::Client client(server->address());
  TERRAFIX_RETURN_IF_ERROR(say("Uploading the survey to a server on " + server->address() + "."));
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map,
                            ToStatusOr(client.AddMap(kDemoMapName, {data.survey})));

  TERRAFIX_RETURN_IF_ERROR(
      say(fmt::format("Locating {} scans in its {} points, from priors with sigmas of {} m and {} "
                      "degree.\n",
                      data.truths.size(), map.sample_count, kDemoPriorSigmaM, kDemoPriorSigmaDeg)));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<DemoStop> stops, LocateStops(client, data));
  TERRAFIX_RETURN_IF_ERROR(PrintDemoReport(stops, flags.json));

  const std::filesystem::path picture = folder / "demo.png";
  TERRAFIX_ASSIGN_OR_RETURN(const client::Surface surface,
                            ToStatusOr(client.GetSurface(kDemoMapName)));
  TERRAFIX_RETURN_IF_ERROR(DrawDemo(surface, data.route_m, stops).SavePng(picture));
  TERRAFIX_RETURN_IF_ERROR(say(fmt::format(
      "\nThe picture is {}.\nTo use the same files yourself: terrafix locate --map {} {}",
      ShellWord(picture), ShellWord(data.survey), ShellWord(data.scan_list))));
  return DemoVerdict(Summarize(stops));
}

}  // namespace

Command AddDemoCommand(CLI::App& app) {
  auto flags = std::make_shared<DemoFlags>();
  CLI::App* command =
      app.add_subcommand("demo", "Localize a simulated vehicle on a generated site, and draw it");
  command->add_option("--out", flags->out, "A folder for the picture, the survey and the scans")
      ->type_name("DIR")
      ->capture_default_str();
  command->add_option("--seed", flags->seed, "Chooses the site and the noise")
      ->type_name("N")
      ->capture_default_str();
  command->add_flag("--json", flags->json, "Print the errors as one line of JSON");
  command->footer(R"(Examples:
  terrafix demo
  terrafix locate --map terrafix-demo/survey.las terrafix-demo/scans.csv

DIR must be new, empty, or an earlier demo's. The exit code is 1 if no scan gets a
fix, or if a fix is more than 1 m or 5 degrees from the truth.)");
  return {command, [flags] { return RunDemo(*flags); }};
}

}  // namespace terrafix
