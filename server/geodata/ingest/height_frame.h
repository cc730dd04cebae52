#pragma once

#include "geodata/ingest/delivery.h"

namespace terrafix {

// Chooses the map's vertical datum and the origin of its heights, notes which files are converted
// or taken on trust, and has the rasters give their heights accordingly.
absl::Status SettleHeights(MapBuilder& map, Delivery& delivery);

// For one of the delivery's files, once that is settled.
absl::StatusOr<HeightShift> ShiftToMapDatum(const MapBuilder& map,
                                            const std::filesystem::path& file,
                                            const std::string& crs_wkt);

}  // namespace terrafix
