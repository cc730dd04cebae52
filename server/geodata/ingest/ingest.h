#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "geodata/crs/crs.h"

namespace terrafix {

// Told the stage and the share of it that is done. Returning false stops the ingest: CANCELLED.
using IngestProgress = std::function<bool(std::string_view stage, double done)>;

struct IngestRequest {
  // Point files of one survey, or rasters of one DEM with their sidecar files.
  std::vector<std::filesystem::path> files;
  // See MapAccuracy. Each defaults from the map's spacing.
  std::optional<double> sigma_xy_m;
  std::optional<double> sigma_z_m;
  std::optional<double> noise_m;
  // Replaces what every one of the files says. See ParseCrsOverride.
  StatedCrs crs_override;
  IngestProgress progress = [](std::string_view, double) { return true; };
};

}  // namespace terrafix
