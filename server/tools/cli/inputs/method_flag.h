#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "terrafix/map.h"
#include "terrafix/scan.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

// Adds --method, which takes the search methods and any others that the command has.
void AddMethodFlag(CLI::App& command, std::string& method, const std::string& help,
                   std::vector<std::string> others = {});

// The default for any other method. One that does not suit the map is a usage error.
absl::StatusOr<client::SearchMethod> SearchMethodNamed(const std::string& method,
                                                       const client::Map& map);

}  // namespace terrafix
