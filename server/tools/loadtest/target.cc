#include "tools/loadtest/target.h"

#include <cerrno>
#include <cstdlib>

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"
#include "tools/simulation/mapping.h"

namespace terrafix {

absl::StatusOr<std::unique_ptr<LoadTarget>> LoadTarget::Open(const ServerFlags& server) {
  std::unique_ptr<LoadTarget> self(new LoadTarget);
  if (!server.address.empty()) {
    // Fails before the long preparation if the server cannot be reached.
    TERRAFIX_ASSIGN_OR_RETURN(const client::Client client, Connect(server));
    TERRAFIX_RETURN_IF_ERROR(ToStatusOr(client.ListMaps()).status());
    self->client_ = client;
  }
  std::error_code failure;
  std::string folder = std::filesystem::temp_directory_path(failure) / "loadtest-XXXXXX";
  if (failure || mkdtemp(folder.data()) == nullptr) {
    return absl::ErrnoToStatus(failure ? failure.value() : errno, "cannot make a temporary folder");
  }
  self->folder_ = folder;
  self->map_name_ = self->folder_.filename();

  if (server.address.empty()) {
    ServerOptions options;
    options.listen = "127.0.0.1:0";
    options.store = self->folder_ / "store";
    options.log_level = LogLevel::kOff;
    TERRAFIX_ASSIGN_OR_RETURN(self->own_server_, Server::Start(options));
    self->client_.emplace(self->own_server_->address());
  }
  self->at_end_.WatchSignals();
  return self;
}

absl::StatusOr<client::Map> LoadTarget::AddSurveyOf(const World& world) {
  ProgressLine progress;
  progress.Show("making the survey", 0);
  const std::filesystem::path survey = folder_ / "survey.las";
  TERRAFIX_ASSIGN_OR_RETURN(const Placement placement, PlaceOnEarth());
  TERRAFIX_RETURN_IF_ERROR(WriteSurvey(survey, world, {}, placement));
  const auto show = [&](std::string_view stage, double done) {
    if (progress.on_terminal()) progress.Show(stage, done);
  };
  return ToStatusOr(client_->AddMap(map_name_, {survey}, {.progress = show}));
}

void LoadTarget::ClearUp() {
  if (folder_.empty()) return;
  runs_.EndAll();
  if (own_server_) {
    own_server_->Stop();
  } else if (client_) {
    const client::Result<> removal = client_->RemoveMap(map_name_);
    // In either case the map was never added.
    if (!removal && removal.error().code != client::Code::kNotFound &&
        removal.error().code != client::Code::kPermissionDenied) {
      PrintError("cannot remove the map " + map_name_ + ": " + removal.error().message);
    }
  }
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

}  // namespace terrafix
