#include "geodata/format/map_info.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <stdexcept>

namespace terrafix {
namespace {

// In the order of their enums.
constexpr std::array<std::string_view, 3> kSourceNames = {"cloud", "dsm", "dem"};
constexpr std::array<std::string_view, 4> kChangeNames = {"added", "patched", "rolled back",
                                                          "pulled"};

template <typename Enum, size_t kCount>
std::optional<Enum> MemberNamed(const std::array<std::string_view, kCount>& names,
                                std::string_view name) {
  const auto* const found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin());
}

// The library would cast a fraction or 1e30 to an integer without a check.
template <typename Integer>
Integer IntegerIn(const nlohmann::json& value) {
  if (!(std::is_signed_v<Integer> ? value.is_number_integer() : value.is_number_unsigned()))
    throw std::invalid_argument("a count or a time is no integer");
  return value.get<Integer>();
}

nlohmann::json EncodeLayer(const LayerRecord& layer) {
  const Eigen::Vector3d& low = layer.bounds_m.min();
  const Eigen::Vector3d& high = layer.bounds_m.max();
  nlohmann::json json = {
      {"id", layer.id},
      {"kind", layer.kind == MapKind::kSurvey ? "survey" : "dem"},
      {"bounds_m", {low.x(), low.y(), low.z(), high.x(), high.y(), high.z()}},
      {"spacing_m", layer.spacing_m},
      {"origin_m", {layer.grid.origin_m.x(), layer.grid.origin_m.y()}},
      {"cell_m", layer.grid.cell_m},
      {"sigma_xy_m", layer.accuracy.sigma_xy_m},
      {"sigma_z_m", layer.accuracy.sigma_z_m},
      {"noise_m", layer.accuracy.noise_m},
      {"sample_count", layer.sample_count},
      {"has_terrain_model", layer.has_terrain_model},
      {"is_from_live", layer.is_from_live},
      {"is_displaced", layer.is_displaced},
      {"files", layer.files},
      {"file_datums", layer.file_datums},
  };
  if (layer.source) json["source"] = kSourceNames[static_cast<size_t>(*layer.source)];
  return json;
}

LayerRecord DecodeLayer(const nlohmann::json& json) {
  const std::array<double, 6> bounds = json.at("bounds_m");
  const std::array<double, 2> origin = json.at("origin_m");
  LayerRecord layer;
  if (json.contains("id")) layer.id = IntegerIn<uint32_t>(json["id"]);
  layer.kind = json.at("kind") == "survey" ? MapKind::kSurvey : MapKind::kDem;
  layer.source = MemberNamed<MapSource>(
      kSourceNames, json.value("source", layer.kind == MapKind::kDem ? "dem" : "cloud"));
  layer.bounds_m = {Eigen::Vector3d(bounds[0], bounds[1], bounds[2]),
                    Eigen::Vector3d(bounds[3], bounds[4], bounds[5])};
  layer.spacing_m = json.at("spacing_m");
  layer.grid = {{origin[0], origin[1]}, json.at("cell_m")};
  if (!(layer.grid.cell_m > 0) || layer.bounds_m.isEmpty())
    throw std::invalid_argument("a layer has no cells");
  layer.accuracy = {json.at("sigma_xy_m"), json.at("sigma_z_m"), json.at("noise_m")};
  layer.sample_count = IntegerIn<uint64_t>(json.at("sample_count"));
  layer.has_terrain_model = json.value("has_terrain_model", false);
  layer.is_from_live = json.value("is_from_live", false);
  layer.is_displaced = json.value("is_displaced", false);
  layer.files = json.value("files", "");
  layer.file_datums = json.value("file_datums", std::vector<std::string>());
  return layer;
}

LayerOffset DecodeOffset(const nlohmann::json& json) {
  const std::array<double, 3> shift_m = json.at("shift_m");
  return {IntegerIn<uint32_t>(json.at("layer")), IntegerIn<uint32_t>(json.at("reference")),
          Eigen::Vector3d(shift_m.data()), json.at("has_across"), json.at("is_visible")};
}

Manifest ManifestIn(const nlohmann::json& json) {
  Manifest manifest;
  MapInfo& info = manifest.info;
  info.frames = {json.at("map_wkt"), json.at("site_wkt")};
  info.created_unix_s = IntegerIn<int64_t>(json.at("created_unix_s"));
  info.notes = json.value("notes", std::vector<std::string>());
  // Format 1 has its one layer's keys among these, and no others.
  if (!json.contains("layers")) {
    manifest.layers = {DecodeLayer(json)};
    return manifest;
  }
  info.frames.vertical_datum = {json.at("vertical_datum"), json.at("vertical_crs")};
  info.frames.height_origin_m = json.at("height_origin_m");
  info.change =
      MemberNamed<MapChange>(kChangeNames, json.value("change", "")).value_or(MapChange::kAdded);
  info.source_version = IntegerIn<uint64_t>(json.at("source_version"));
  for (const nlohmann::json& offset : json.at("offsets"))
    info.offsets.push_back(DecodeOffset(offset));
  for (const nlohmann::json& layer : json.at("layers"))
    manifest.layers.push_back(DecodeLayer(layer));
  for (const nlohmann::json& version : json.at("earlier_files"))
    manifest.earlier_files.push_back(IntegerIn<uint64_t>(version));
  if (manifest.layers.empty() || manifest.layers.size() > kMostLayers)
    throw std::invalid_argument("it has no layers, or too many");
  return manifest;
}

}  // namespace

std::string EncodeManifest(const Manifest& manifest) {
  const MapInfo& info = manifest.info;
  nlohmann::json json = {
      {"map_wkt", info.frames.map_wkt},
      {"site_wkt", info.frames.site_wkt},
      {"vertical_datum", info.frames.vertical_datum.name},
      {"vertical_crs", info.frames.vertical_datum.definition},
      {"height_origin_m", info.frames.height_origin_m},
      {"created_unix_s", info.created_unix_s},
      {"change", kChangeNames[static_cast<size_t>(info.change)]},
      {"source_version", info.source_version},
      {"notes", info.notes},
      {"earlier_files", manifest.earlier_files},
      {"offsets", nlohmann::json::array()},
  };
  for (const LayerRecord& layer : manifest.layers) json["layers"].push_back(EncodeLayer(layer));
  for (const LayerOffset& offset : info.offsets) {
    json["offsets"].push_back(
        {{"layer", offset.layer_id},
         {"reference", offset.reference_id},
         {"shift_m", {offset.shift_m.x(), offset.shift_m.y(), offset.shift_m.z()}},
         {"has_across", offset.has_across},
         {"is_visible", offset.is_visible}});
  }
  // The name of a CRS or a file may be in any encoding.
  return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

absl::StatusOr<Manifest> DecodeManifest(std::string_view text) {
  const auto invalid = [](const std::exception& error) {
    return absl::DataLossError(std::string("its manifest is not valid: ") + error.what());
  };
  try {
    return ManifestIn(nlohmann::json::parse(text));
  } catch (const nlohmann::json::exception& error) {
    return invalid(error);
  } catch (const std::invalid_argument& error) {
    return invalid(error);
  }
}

}  // namespace terrafix
