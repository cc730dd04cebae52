#include <absl/synchronization/mutex.h>

#include <csignal>
#include <exception>
#include <string>
#include <vector>

#include "tools/cli/shell/command.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

int ReportUsageError(const CLI::App& app, const CLI::ParseError& error) {
  std::string command = app.get_name();
  for (const CLI::App* named = &app; !named->get_subcommands().empty();) {
    named = named->get_subcommands().front();
    command += " " + named->get_name();
  }
  // CLI11 would blame a misspelt word on whatever is then missing.
  const std::vector<std::string> unknown = app.remaining(/*recurse=*/true);
  PrintError(unknown.empty() ? error.what() : "unexpected argument: " + unknown.front());
  PrintError("see '" + command + " --help'");
  return kExitUsage;
}

int RunCommandLine(int argc, char** argv) {
  CLI::App app("Places lidar scans in aerial surveys and DEMs, without GPS.", "terrafix");
  app.set_version_flag("--version", "terrafix " TERRAFIX_VERSION, "Print the version and exit");
  app.require_subcommand(1);
  app.get_formatter()->column_width(32);
  const std::vector<Command> commands = {
      AddServeCommand(app),    AddMapCommand(app),       AddLocateCommand(app),
      AddTrackCommand(app),    AddReplayCommand(app),    AddTraverseCommand(app),
      AddRegisterCommand(app), AddCalibrateCommand(app), AddFuseCommand(app),
      AddInspectCommand(app),  AddDemoCommand(app),      AddLoadtestCommand(app),
      AddTokenCommand(app),    AddConsoleCommand(app),   AddHealthCommand(app),
  };
  app.footer(R"(Examples:
  terrafix demo
  terrafix locate --map survey.las scan.ply
  terrafix track --map survey.las drive.csv
  terrafix serve --store maps
  terrafix map add quarry survey.las

Each command has its own --help.)");

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& help_or_version) {
    return app.exit(help_or_version);
  } catch (const CLI::ParseError& error) {
    return ReportUsageError(app, error);
  }
  const absl::Status status = RunChosen(commands);
  if (status.ok()) return 0;
  if (!status.message().empty()) PrintError(std::string(status.message()));
  return IsUsageError(status) ? kExitUsage : kExitFailure;
}

}  // namespace
}  // namespace terrafix

int main(int argc, char** argv) {
  // A closed pipe then fails the write, and the command still clears up after itself.
  std::signal(SIGPIPE, SIG_IGN);
  // Debian's Abseil records every lock that gRPC takes in one graph, behind one spin lock.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  try {
    return terrafix::RunCommandLine(argc, argv);
  } catch (const std::exception& error) {
    terrafix::PrintError(error.what());
    return terrafix::kExitFailure;
  }
}
