#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "station/rpc/server.h"
#include "terrafix/client.h"
#include "tools/cli/connection/open_runs.h"
#include "tools/cli/connection/server_flags.h"
#include "tools/cli/shell/stop_signals.h"
#include "tools/simulation/world.h"

namespace terrafix {

// The server under load, and the test's own map on it. The map and all temporary files are removed
// with this object, or when a signal such as Ctrl-C ends the process.
class LoadTarget {
 public:
  // An empty address starts a server in this process, on a free loopback port.
  static absl::StatusOr<std::unique_ptr<LoadTarget>> Open(const ServerFlags& server);

  absl::StatusOr<client::Map> AddSurveyOf(const World& world);

  const client::Client& client() const { return *client_; }
  OpenRuns& runs() const { return runs_; }
  // No other test has it, so it also keeps the vehicles' names apart.
  const std::string& map_name() const { return map_name_; }

 private:
  LoadTarget() = default;

  void ClearUp();

  std::filesystem::path folder_;
  std::string map_name_;
  std::unique_ptr<Server> own_server_;
  std::optional<client::Client> client_;
  mutable OpenRuns runs_;
  ClearUpAtEnd at_end_{[this] { ClearUp(); }};  // last, so that it is destroyed first
};

}  // namespace terrafix
