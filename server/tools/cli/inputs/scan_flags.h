#pragma once

#include <absl/status/statusor.h>

#include <span>
#include <string>
#include <vector>

#include "geodata/scans/scan_list.h"
#include "terrafix/map.h"
#include "terrafix/scan.h"
#include "tools/cli/inputs/sensor_flags.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

// Which scans a command works on.
struct ScanFlags {
  std::vector<std::string> files;  // a scan list, or point files
  ScanRow prior;                   // what the flags say about a point file's pose
};

// Adds SCANS and the flags of a prior. The command's callback checks that they agree.
void AddScanFlags(CLI::App& command, ScanFlags& flags);

// Prints the list's notes, and refuses flags and columns that need each other and come alone.
absl::StatusOr<std::vector<ScanRow>> ReadRows(const ScanFlags& flags, const SensorFlags& sensor);

// For a command that has no use for odometry: prints a note if the rows have some.
void NoteUnusedOdometry(const ScanFlags& flags, std::span<const ScanRow> rows);

// Adds --method, which takes the search methods and any others that the command has.
void AddMethodFlag(CLI::App& command, std::string& method, const std::string& help,
                   std::vector<std::string> others = {});

// The default for any other method. One that does not suit the map is a usage error.
absl::StatusOr<client::SearchMethod> SearchMethodNamed(const std::string& method,
                                                       const client::Map& map);

}  // namespace terrafix
