#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <string_view>

#include "geodata/format/map_info.h"

namespace terrafix {

// A map's description as JSON. Its name, version and size come from its file, and are left out.
std::string EncodeManifest(const MapInfo& info);
absl::StatusOr<MapInfo> DecodeManifest(std::string_view text);

}  // namespace terrafix
