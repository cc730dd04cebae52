#pragma once

#include <absl/status/status.h>

#include <filesystem>

#include "fuzz/seeds.h"

namespace terrafix {

Seeds RecordSeeds();

// Reads a record as the replay and the console's timeline do.
absl::Status ReplayAndSumUp(const std::filesystem::path& record);

}  // namespace terrafix
