#pragma once

#include <memory>
#include <mutex>
#include <set>

#include "terrafix/track.h"

namespace terrafix {

// A command's streams on a server. A signal would cut them off, and the operator would be left with
// silent vehicles to dismiss. Thread-safe.
class OpenRuns {
 public:
  // The stream counts until the result is destroyed, and must not move or end before.
  [[nodiscard]] std::shared_ptr<void> Add(client::TrackStream& stream);

  // Returns once the server has been told, or has had its time.
  void EndAll();

 private:
  std::mutex mutex_;
  std::set<client::TrackStream*> streams_;
};

}  // namespace terrafix
