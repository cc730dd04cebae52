#include "station/console/console.h"

#include <memory>

#include "base/status_macros.h"
#include "tools/cli/connection/server_flags.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/stop_signals.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

absl::Status RunConsole(const ConsoleOptions& options) {
  StopSignals signals;
  TERRAFIX_ASSIGN_OR_RETURN(const std::unique_ptr<Console> console, Console::Start(options));
  TERRAFIX_RETURN_IF_ERROR(PrintLine("console on " + console->url()));
  signals.Wait();
  return absl::OkStatus();
}

}  // namespace

Command AddConsoleCommand(CLI::App& app) {
  auto options = std::make_shared<ConsoleOptions>();
  CLI::App* command =
      app.add_subcommand("console", "Serve the operator's page, until SIGTERM or Ctrl-C");
  command->add_option("--listen", options->listen, "HOST:PORT for the page")
      ->type_name("ADDR")
      ->capture_default_str();
  command
      ->add_option("--server", options->replicas,
                   "Each replica; a name stands for all its addresses")
      ->type_name("ADDR")
      ->check(ServerAddress())
      ->capture_default_str();
  command
      ->add_option("--prometheus", options->prometheus,
                   "HOST:PORT of a Prometheus, to show its alerts")
      ->type_name("ADDR")
      ->check(ServerAddress());
  CLI::Option* secrets =
      AddSecretsFlag(*command, options->secrets, "The replicas' folder of secrets");
  command->add_flag("--insecure", options->insecure, "Serve beyond loopback without them")
      ->excludes(secrets);
  return {command, [options] { return RunConsole(*options); }};
}

}  // namespace terrafix
