#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <span>

#include "geodata/ingest/map_builder.h"

namespace terrafix {

// Also makes sure that every file opens, before any long work.
absl::StatusOr<MapFrames> ChooseCloudFrames(const MapBuilder& map,
                                            std::span<const std::filesystem::path> files);

// Adds the files' usable points in the map's site frame, and flushes the spill.
absl::Status SpillClouds(const MapBuilder& map, std::span<const std::filesystem::path> files,
                         PointSpill& spill);

}  // namespace terrafix
