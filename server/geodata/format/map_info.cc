#include "geodata/format/map_info.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

namespace terrafix {
namespace {

// In the order of MapSource.
constexpr std::array<std::string_view, 3> kSourceNames = {"cloud", "dsm", "dem"};

std::optional<MapSource> SourceNamed(std::string_view name) {
  const auto* const found = std::ranges::find(kSourceNames, name);
  if (found == kSourceNames.end()) return std::nullopt;
  return static_cast<MapSource>(found - kSourceNames.begin());
}

}  // namespace

std::string EncodeManifest(const MapInfo& info) {
  const Eigen::Vector3d& low = info.bounds_m.min();
  const Eigen::Vector3d& high = info.bounds_m.max();
  nlohmann::json manifest = {
      {"kind", info.kind == MapKind::kSurvey ? "survey" : "dem"},
      {"map_wkt", info.frames.map_wkt},
      {"site_wkt", info.frames.site_wkt},
      {"bounds_m", {low.x(), low.y(), low.z(), high.x(), high.y(), high.z()}},
      {"spacing_m", info.spacing_m},
      {"origin_m", {info.grid.origin_m.x(), info.grid.origin_m.y()}},
      {"cell_m", info.grid.cell_m},
      {"sigma_xy_m", info.accuracy.sigma_xy_m},
      {"sigma_z_m", info.accuracy.sigma_z_m},
      {"noise_m", info.accuracy.noise_m},
      {"sample_count", info.sample_count},
      {"created_unix_s", info.created_unix_s},
      {"has_terrain_model", info.has_terrain_model},
      {"notes", info.notes},
  };
  if (info.source) manifest["source"] = kSourceNames[static_cast<size_t>(*info.source)];
  // The name of a CRS or a file may be in any encoding.
  return manifest.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

absl::StatusOr<MapInfo> DecodeManifest(std::string_view text) {
  try {
    const nlohmann::json manifest = nlohmann::json::parse(text);
    const std::array<double, 6> bounds = manifest.at("bounds_m");
    const std::array<double, 2> origin = manifest.at("origin_m");
    MapInfo info;
    info.kind = manifest.at("kind") == "survey" ? MapKind::kSurvey : MapKind::kDem;
    info.frames = {manifest.at("map_wkt"), manifest.at("site_wkt")};
    info.bounds_m = {Eigen::Vector3d(bounds[0], bounds[1], bounds[2]),
                     Eigen::Vector3d(bounds[3], bounds[4], bounds[5])};
    info.spacing_m = manifest.at("spacing_m");
    info.grid = {{origin[0], origin[1]}, manifest.at("cell_m")};
    info.accuracy = {manifest.at("sigma_xy_m"), manifest.at("sigma_z_m"), manifest.at("noise_m")};
    // The library would cast a fraction or 1e30 to an integer without a check.
    if (!manifest.at("sample_count").is_number_unsigned() ||
        !manifest.at("created_unix_s").is_number_integer()) {
      return absl::DataLossError("its manifest is not valid: a count or a time is no integer");
    }
    info.sample_count = manifest.at("sample_count");
    info.created_unix_s = manifest.at("created_unix_s");
    info.source =
        SourceNamed(manifest.value("source", info.kind == MapKind::kDem ? "dem" : "cloud"));
    info.has_terrain_model = manifest.value("has_terrain_model", false);
    info.notes = manifest.value("notes", std::vector<std::string>());
    return info;
  } catch (const nlohmann::json::exception& error) {
    return absl::DataLossError(std::string("its manifest is not valid: ") + error.what());
  }
}

}  // namespace terrafix
