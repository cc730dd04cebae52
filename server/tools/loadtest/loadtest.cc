#include <fmt/format.h>

#include <memory>
#include <string>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "tools/cli/plots/answer_plot.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/command.h"
#include "tools/loadtest/summary.h"

namespace terrafix {
namespace {

// As many as a server takes.
constexpr int kMostLoadVehicles = 1000;
constexpr int kMostLostVehicles = 64;
// The outcome of every scan is kept, in about 60 bytes.
constexpr double kMostLoadScans = 50e6;
constexpr double kLongestLoadS = 7 * 24 * 3600;

struct LoadFlags {
  LoadPlan plan;
  ServerFlags server;
  std::string plot;
  bool json = false;
};

absl::Status RunLoadtest(const LoadFlags& flags) {
  const LoadPlan& plan = flags.plan;
  if (static_cast<double>(plan.end_tick()) * plan.vehicles > kMostLoadScans) {
    return absl::InvalidArgumentError(
        fmt::format("a test sends at most {:.0f} scans; lower --vehicles, --rate or --seconds",
                    kMostLoadScans));
  }
  if (!flags.plot.empty()) TERRAFIX_RETURN_IF_ERROR(CheckWritable(flags.plot));
  TERRAFIX_ASSIGN_OR_RETURN(const auto target, LoadTarget::Open(flags.server));
  const Course course = PlanCourse(plan);
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map, target->AddSurveyOf(course.site.world));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Lap> laps, RecordLaps(course, plan, map.scan_advice));

  TERRAFIX_ASSIGN_OR_RETURN(const FleetLog log, RunFleet(plan, *target, course, laps));
  const LoadSummary summary(plan, log);
  TERRAFIX_RETURN_IF_ERROR(PrintLoadReport(plan, summary, flags.json));
  if (!flags.plot.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(const client::Surface surface,
                              ToStatusOr(target->client().GetSurface(map.name)));
    TERRAFIX_RETURN_IF_ERROR(DrawLoad(plan, log, summary, surface, laps).SavePng(flags.plot));
  }
  return VerdictOn(summary.measured.tally.fixes(), summary.wrong_fixes());
}

void AddPlanFlags(CLI::App& command, LoadPlan& plan) {
  const auto add = [&](const char* name, const char* unit, auto& value, auto least, auto most,
                       const char* help) {
    return command.add_option(name, value, help)
        ->type_name(unit)
        ->check(FiniteNumber())
        ->check(CLI::Range(least, most).description(""));
  };
  add("--vehicles", "N", plan.vehicles, 1, kMostLoadVehicles, "Vehicles that are tracked")
      ->capture_default_str();
  add("--rate", "HZ", plan.rate_hz, 1.0, 50.0, "Scans a second from each")->capture_default_str();
  add("--seconds", "S", plan.seconds, 0.1, kLongestLoadS, "How long to measure")
      ->capture_default_str();
  add("--ramp", "S", plan.chosen_ramp_s, 0.0, kLongestLoadS,
      "Time before that for them to join; 1 plus 0.15 each by default");
  add("--lost", "N", plan.lost, 0, kMostLostVehicles,
      "More vehicles, which keep searching with no prior");
  add("--site-size", "M", plan.site_size_m, 100.0, 5000.0, "The side of the generated site")
      ->capture_default_str();
  add("--routes", "N", plan.chosen_routes, 1, kMostLoadVehicles,
      "Routes spread over the site; one a vehicle by default");
  add("--stay", "S", plan.stay_s, 1.0, kLongestLoadS,
      "After this long a vehicle starts afresh on another route");
  command.add_option("--seed", plan.seed, "Chooses the site")
      ->type_name("N")
      ->capture_default_str();
}

}  // namespace

Command AddLoadtestCommand(CLI::App& app) {
  auto flags = std::make_shared<LoadFlags>();
  CLI::App* command =
      app.add_subcommand("loadtest", "Drive a simulated fleet against a server, and measure it");
  AddServerFlags(*command, flags->server)
      ->description("The server at HOST:PORT; by default, its own");
  AddPlanFlags(*command, flags->plan);
  AddPlotFlag(*command, flags->plot);
  command->get_option("--plot")->description("Draw latency, answers and errors over time");
  command->add_flag("--json", flags->json, "Print the result as one line of JSON");
  command->footer(R"(Examples:
  terrafix loadtest --vehicles 40 --seconds 60 --lost 1 --plot load.png
  terrafix loadtest --server 127.0.0.1:7470 --vehicles 200 --routes 40 --json

It adds a generated map to the server, and removes it at the end. The exit code is 1
if no scan gets a fix, or if a fix is more than 1 m or 5 degrees from the truth.)");
  return {command, [flags] { return RunLoadtest(*flags); }};
}

}  // namespace terrafix
