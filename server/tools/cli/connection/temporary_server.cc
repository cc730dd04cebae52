#include "tools/cli/connection/temporary_server.h"

#include <cerrno>
#include <cstdlib>
#include <string>

#include "base/status_macros.h"

namespace terrafix {
namespace {

absl::StatusOr<std::filesystem::path> MakeTemporaryStore() {
  const char* chosen = std::getenv("TMPDIR");
  const std::string parent = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string folder = parent + "/terrafix-XXXXXX";
  if (mkdtemp(folder.data()) != nullptr) return folder;
  return absl::ErrnoToStatus(errno, "cannot make a temporary store in " + parent);
}

}  // namespace

absl::StatusOr<std::unique_ptr<TemporaryServer>> TemporaryServer::Start() {
  std::unique_ptr<TemporaryServer> self(new TemporaryServer);
  TERRAFIX_ASSIGN_OR_RETURN(self->store_, MakeTemporaryStore());
  ServerOptions options;
  options.listen.clear();
  options.store = self->store_;
  options.log_level = LogLevel::kOff;
  TERRAFIX_ASSIGN_OR_RETURN(self->server_, Server::Start(options));

  self->at_end_.WatchSignals();
  return self;
}

void TemporaryServer::ClearUp() {
  if (server_) server_->Stop();
  std::error_code ignored;
  if (!store_.empty()) std::filesystem::remove_all(store_, ignored);
}

}  // namespace terrafix
