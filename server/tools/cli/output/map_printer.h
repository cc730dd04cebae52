#pragma once

#include <absl/status/status.h>

#include <span>

#include "terrafix/map.h"

namespace terrafix {

// Everything about one map, as a line of JSON or a table.
absl::Status PrintMap(const client::Map& map, bool json,
                      std::span<const client::MapVersion> history = {});

// A line for each map.
absl::Status PrintMaps(std::span<const client::Map> maps, bool json);

}  // namespace terrafix
