#pragma once

#include <absl/status/status.h>

#include <optional>
#include <string>

#include "terrafix/client.h"

namespace terrafix {

struct PullOptions {
  std::string store;
  std::optional<client::Bounds> bounds;
  size_t kept_versions = 2;  // a vehicle's disk is small, and the station has the history
  bool json = false;
};

// Copies the map into the local store, and says what that took.
absl::Status PullMap(const client::Client& client, const std::string& name,
                     const PullOptions& options);

}  // namespace terrafix
