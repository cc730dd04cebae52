#include "tools/cli/connection/open_runs.h"

namespace terrafix {

std::shared_ptr<void> OpenRuns::Add(client::TrackStream& stream) {
  const std::lock_guard lock(mutex_);
  streams_.insert(&stream);
  return {&stream, [this](client::TrackStream* added) {
            const std::lock_guard removing(mutex_);
            streams_.erase(added);
          }};
}

void OpenRuns::EndAll() {
  const std::lock_guard lock(mutex_);
  for (client::TrackStream* stream : streams_) stream->Cancel();
  for (client::TrackStream* stream : streams_) {
    while (stream->Receive()) {
      // Only an error says that it has ended.
    }
  }
}

}  // namespace terrafix
