#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <optional>

#include "terrafix/client.h"

namespace terrafix {

struct ConvoyOptions {
  int vehicles = 4;
  std::optional<double> seconds;  // without it, for ever
  uint32_t seed = 1;
  bool json = false;  // a line for every reply
};

// Adds a generated site to the server, and drives vehicles round it in real time.
absl::Status DriveConvoy(const client::Client& client, const ConvoyOptions& options);

}  // namespace terrafix
