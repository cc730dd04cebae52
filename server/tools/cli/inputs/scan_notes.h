#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <optional>
#include <string>

#include "geodata/scans/scan_file.h"

namespace terrafix {

// Writes to standard error. A drive has thousands of scans from one tool, so a note is written for
// the first two that have it.
void PrintScanNote(const std::filesystem::path& path, const std::string& note);

// Reads a scan, and prints its notes in that way.
absl::StatusOr<NotedScan> ReadScanAndPrintNotes(const std::filesystem::path& path,
                                                std::optional<double> stamp_s = std::nullopt);

}  // namespace terrafix
