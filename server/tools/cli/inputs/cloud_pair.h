// What `register` and `calibrate` share.

#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "engine/geometry/scan.h"
#include "terrafix/client.h"
#include "tools/cli/connection/server_flags.h"
#include "tools/cli/connection/temporary_server.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

struct PairFlags {
  std::array<std::string, 2> files;
  std::string method = "default";
  ServerFlags server;
  std::optional<client::Pose> guess;
  double sigma_m = 1;
  double sigma_deg = 10;
  bool json = false;

  std::optional<client::Guess> Guess() const;
};

// Adds --method with one more than the default, --server, the guess and --json.
void AddPairFlags(CLI::App& command, PairFlags& flags, const std::string& other_method);

// Both clouds, and the user's server or one in this process.
struct CloudPair {
  static absl::StatusOr<CloudPair> Open(const PairFlags& flags);

  std::span<const float> xyz_m(size_t cloud) const {
    return {reinterpret_cast<const float*>(clouds_m[cloud].data()), 3 * clouds_m[cloud].size()};
  }

  std::array<Cloud, 2> clouds_m;
  std::unique_ptr<TemporaryServer> own_server;
  client::Client client;
};

// The status, and a table of the transform with that name, its sigmas and its rivals.
absl::Status PrintTransform(const std::string& name, const client::Answer& answer);

}  // namespace terrafix
