#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>
#include <vector>

#include "cli/command.h"
#include "cli/server_flags.h"
#include "cli/temporary_server.h"
#include "terrafix/client.h"

namespace terrafix {

// Which map a command works on.
struct MapFlags {
  std::string map;  // a name on the server, or without one a file or folder
  ServerFlags server;
  client::MapAccuracy accuracy;
  client::CrsOverride crs_override;
};

// Adds --map, --server, and the flags for accuracy and CRS.
void AddMapFlags(CLI::App& command, MapFlags& flags);

// Adds --map-sigma-xy, --map-sigma-z and --map-noise, and gives them.
std::vector<CLI::Option*> AddAccuracyFlags(CLI::App& command, client::MapAccuracy& accuracy);

// Adds --crs and --z-unit, and gives them.
std::vector<CLI::Option*> AddCrsFlags(CLI::App& command, client::CrsOverride& crs_override);

// A map that is ready for scans, on the user's server or on one in this process.
struct MapSession {
  std::unique_ptr<TemporaryServer> own_server;
  client::Client client;
  client::Map map;
  std::string caller = {};  // whose credentials the client has, if any
};

absl::StatusOr<MapSession> OpenMap(const MapFlags& flags);

}  // namespace terrafix
