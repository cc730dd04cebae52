#pragma once

#include <absl/status/status.h>

#include <CLI/CLI.hpp>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace terrafix {

// A subcommand. If the user names it, `run` is called once all flags are parsed. An error is
// printed, and makes the exit code 1.
struct Command {
  CLI::App* parser;
  std::function<absl::Status()> run;
};

// For a mistake in the flags that shows only while the command runs. It makes the exit code 2.
absl::Status UsageError(const std::string& message);
bool IsUsageError(const absl::Status& status);

// Runs the one that the user named.
absl::Status RunChosen(std::span<const Command> commands);

// Each adds its subcommand and flags to `app`, and lives in the file of its name.
Command AddServeCommand(CLI::App& app);
Command AddConsoleCommand(CLI::App& app);
Command AddTokenCommand(CLI::App& app);
Command AddHealthCommand(CLI::App& app);
Command AddMapCommand(CLI::App& app);
Command AddLocateCommand(CLI::App& app);
Command AddTrackCommand(CLI::App& app);
Command AddReplayCommand(CLI::App& app);
Command AddTraverseCommand(CLI::App& app);
Command AddRegisterCommand(CLI::App& app);
Command AddCalibrateCommand(CLI::App& app);
Command AddFuseCommand(CLI::App& app);
Command AddInspectCommand(CLI::App& app);
Command AddDemoCommand(CLI::App& app);
Command AddLoadtestCommand(CLI::App& app);

// Checks of a flag's value. Unlike CLI11's own, they refuse NaN and infinity.
CLI::Validator FiniteNumber();
CLI::Validator NumberFromZero();
CLI::Validator NumberAboveZero();

// For a file to write. It also keeps "--plot scan.ply" from overwriting the scan.
CLI::Validator FileEndingIn(std::vector<std::string> endings);

// HOST:PORT. gRPC itself would take a missing or mistyped port for some other one.
CLI::Validator ServerAddress();

}  // namespace terrafix
