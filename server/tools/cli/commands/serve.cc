#include <map>
#include <memory>
#include <string>

#include "base/status_macros.h"
#include "station/rpc/server.h"
#include "tools/cli/connection/server_flags.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/stop_signals.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

constexpr int kMegabyteShift = 20;
// All are far above any real machine, and catch a slip of the finger.
constexpr int kMaxCacheMb = 16 << 20;
constexpr int kMaxRecordMb = 1 << 30;
constexpr int kMaxWorkers = 1024;

struct ServeFlags {
  ServerOptions options;
  std::string store;
  std::string secrets;
  size_t cache_mb = options.cache_bytes >> kMegabyteShift;
  std::string record;
  uint64_t record_mb = options.record_bytes >> kMegabyteShift;
  std::string log_level = "info";
};

const std::map<std::string, LogLevel>& LogLevels() {
  static const std::map<std::string, LogLevel> levels = {{"debug", LogLevel::kDebug},
                                                         {"info", LogLevel::kInfo},
                                                         {"warning", LogLevel::kWarning},
                                                         {"error", LogLevel::kError},
                                                         {"off", LogLevel::kOff}};
  return levels;
}

absl::Status RunServe(const ServeFlags& flags) {
  ServerOptions options = flags.options;
  if (options.listen.empty()) return absl::InvalidArgumentError("--listen needs HOST:PORT");
  options.store = flags.store;
  options.secrets = flags.secrets;
  options.cache_bytes = flags.cache_mb << kMegabyteShift;
  options.record = flags.record;
  options.record_bytes = flags.record_mb << kMegabyteShift;
  options.log_level = LogLevels().at(flags.log_level);

  StopSignals signals;
  TERRAFIX_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server, Server::Start(options));
  TERRAFIX_RETURN_IF_ERROR(PrintLine("listening on " + server->address()));
  if (!server->metrics_url().empty())
    TERRAFIX_RETURN_IF_ERROR(PrintLine("metrics on " + server->metrics_url()));
  signals.Wait();
  server->Stop();
  return absl::OkStatus();
}

}  // namespace

Command AddServeCommand(CLI::App& app) {
  auto flags = std::make_shared<ServeFlags>();
  ServerOptions& options = flags->options;
  CLI::App* command = app.add_subcommand("serve", "Run the server, until SIGTERM or Ctrl-C");
  command->add_option("--store", flags->store, "The folder that keeps the maps; made if missing")
      ->type_name("DIR")
      ->required();
  command->add_option("--listen", options.listen, "HOST:PORT for gRPC; port 0 takes a free one")
      ->type_name("ADDR")
      ->capture_default_str();
  command->add_option("--metrics", options.metrics, "HOST:PORT for Prometheus; off by default")
      ->type_name("ADDR");
  CLI::Option* secrets = AddSecretsFlag(*command, flags->secrets,
                                        "Demand TLS and tokens; the first start makes them there");
  command->add_flag("--insecure", options.insecure, "Serve beyond loopback without them")
      ->excludes(secrets);
  command->add_option("--cache-mb", flags->cache_mb, "Memory for map tiles, in MiB")
      ->type_name("N")
      ->check(CLI::Range(1, kMaxCacheMb).description(""))
      ->capture_default_str();
  AddKeptVersionsFlag(*command, options.kept_versions);
  CLI::Option* record =
      command->add_option("--record", flags->record, "Keep each vehicle's stream there, as MCAP")
          ->type_name("DIR");
  command->add_option("--record-mb", flags->record_mb, "Disk for records, in MiB; the oldest go")
      ->type_name("N")
      ->check(CLI::Range(1, kMaxRecordMb).description(""))
      ->needs(record)
      ->capture_default_str();
  command
      ->add_option("--workers", options.workers,
                   "Threads that track, and as many that search; one a core by default")
      ->type_name("N")
      ->check(CLI::Range(0, kMaxWorkers).description(""));
  command->add_option("--log-level", flags->log_level, "debug, info, warning, error or off")
      ->type_name("LEVEL")
      ->check(CLI::IsMember(LogLevels()).description(""))
      ->capture_default_str();
  command->footer(R"(Examples:
  terrafix serve --store maps
  terrafix serve --store maps --record records
  terrafix serve --store maps --secrets secrets --listen 0.0.0.0:7470 --metrics 127.0.0.1:9470

It prints its address once it is ready, and logs JSON lines to standard error.)");
  return {command, [flags] { return RunServe(*flags); }};
}

}  // namespace terrafix
