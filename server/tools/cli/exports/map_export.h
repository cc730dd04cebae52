#pragma once

#include <absl/status/status.h>

#include <filesystem>
#include <string>

#include "terrafix/client.h"

namespace terrafix {

// Writes all of one layer as a GeoTIFF, in its own cells and the map's CRS.
absl::Status ExportLayer(const client::Client& client, const std::string& name, client::Layer layer,
                         const std::optional<client::Bounds>& bounds,
                         const std::filesystem::path& path);

}  // namespace terrafix
