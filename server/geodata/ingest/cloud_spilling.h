#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <span>

#include "geodata/ingest/map_builder.h"
#include "geodata/points/point_reader.h"

namespace terrafix {

// Also makes sure that every file opens, before any long work.
absl::StatusOr<MapFrames> ChooseCloudFrames(const MapBuilder& map,
                                            std::span<const std::filesystem::path> files);

// The middle of the first points, in the file's own units. Unlike a header's bounds, strays and
// mistakes do not move it. Nothing if it has no valid point.
absl::StatusOr<std::optional<Eigen::Vector3d>> MiddleOf(PointReader& reader);

// The usable points of some files, in the map's site frame.
struct SpilledCloud {
  std::vector<std::filesystem::path> files;
  PointSpill points;
};

// One cloud for each density among the files, the densest first.
absl::StatusOr<std::vector<SpilledCloud>> SpillClouds(MapBuilder& map,
                                                      std::span<const std::filesystem::path> files);

}  // namespace terrafix
