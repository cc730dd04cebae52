#pragma once

#include <absl/functional/function_ref.h>

#include "geodata/ingest/map_builder.h"

namespace terrafix {

// Lidars write zeros or NaNs where no echo came back.
inline bool IsReturn(const Eigen::Vector3d& point) { return point.allFinite() && !point.isZero(0); }

absl::Status SurveyFileError(const std::filesystem::path& file, const absl::Status& cause);

using TakeSitePoints = absl::FunctionRef<absl::Status(std::span<const Eigen::Vector3d> points_m)>;

// Passes on the usable points of one of the files, in its order, in the map's site frame and on its
// vertical datum. It reports the progress through all of them, and heeds what is amiss with this
// one.
absl::Status ReadSitePoints(MapBuilder& map, std::span<const std::filesystem::path> files,
                            size_t file_index, TakeSitePoints take);

}  // namespace terrafix
