#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <memory>

#include "station/rpc/server.h"
#include "terrafix/client.h"
#include "tools/cli/shell/stop_signals.h"

namespace terrafix {

// The server inside this process, silent and with no socket, on a store in the temporary folder.
// The store is removed with this object, or when a signal such as Ctrl-C ends the process.
class TemporaryServer {
 public:
  static absl::StatusOr<std::unique_ptr<TemporaryServer>> Start();

  client::Client Connect() const { return client::Client(server_->InProcessChannel()); }

  const std::filesystem::path& store() const { return store_; }

 private:
  TemporaryServer() = default;

  void ClearUp();

  std::filesystem::path store_;
  std::unique_ptr<Server> server_;
  ClearUpAtEnd at_end_{[this] { ClearUp(); }};  // last, so that it is destroyed first
};

}  // namespace terrafix
