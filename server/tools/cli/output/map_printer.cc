#include "tools/cli/output/map_printer.h"

#include <fmt/format.h>

#include <array>
#include <ctime>
#include <nlohmann/json.hpp>

#include "base/status_macros.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

std::string KindName(client::MapKind kind) {
  if (kind == client::MapKind::kSurvey) return "survey";
  return kind == client::MapKind::kDem ? "dem" : "unknown";
}

struct SourceWords {
  const char* name;
  const char* description;
};

SourceWords WordsFor(client::MapSource source) {
  switch (source) {
    case client::MapSource::kCloud:
      return {"cloud", "a point cloud"};
    case client::MapSource::kDsm:
      return {"dsm", "a surface model"};
    case client::MapSource::kDem:
      return {"dem", "a grid of bare ground"};
    case client::MapSource::kUnspecified:
      break;
  }
  return {"unknown", "not recorded"};
}

std::string IsoTime(std::time_t seconds) {
  std::tm utc = {};
  std::array<char, 32> text = {};
  if (gmtime_r(&seconds, &utc) == nullptr) return "unknown";
  return {text.data(), std::strftime(text.data(), text.size(), "%FT%TZ", &utc)};
}

std::string CrsLabel(const client::Map& map) { return map.crs_wkt.empty() ? "none" : map.crs_name; }

const char* ChangeName(client::MapChange change) {
  constexpr std::array kNames = {"unknown", "added", "patched", "rolled_back", "pulled"};
  return kNames.at(static_cast<size_t>(change));
}

Json LayerJson(const client::MapLayer& layer) {
  return {{"id", layer.id},
          {"kind", KindName(layer.kind)},
          {"source", WordsFor(layer.source).name},
          {"min", std::array{layer.bounds.min_x_m, layer.bounds.min_y_m}},
          {"max", std::array{layer.bounds.max_x_m, layer.bounds.max_y_m}},
          {"spacing", layer.spacing_m},
          {"sigma_xy", layer.accuracy.sigma_xy_m.value_or(0)},
          {"sigma_z", layer.accuracy.sigma_z_m.value_or(0)},
          {"noise", layer.accuracy.noise_m.value_or(0)},
          {"fix_tolerance", layer.fix_tolerance_m},
          {"files", layer.files},
          {"file_datums", layer.file_datums},
          {"from_live", layer.is_from_live}};
}

Json OffsetJson(const client::LayerOffset& offset) {
  Json json = {{"layer", offset.layer_id}, {"reference", offset.reference_id}};
  if (offset.x_m) json["x"] = *offset.x_m;
  if (offset.y_m) json["y"] = *offset.y_m;
  json["z"] = offset.z_m;
  json["visible"] = offset.is_visible;
  return json;
}

Json VersionJson(const client::MapVersion& version) {
  Json json = {{"version", version.version},
               {"change", ChangeName(version.change)},
               {"added_bytes", version.added_bytes}};
  if (version.source_version > 0) json["source_version"] = version.source_version;
  json[version.error.empty() ? "created" : "error"] =
      version.error.empty() ? IsoTime(version.created_s) : version.error;
  return json;
}

std::string ExtentOf(const client::Bounds& bounds) {
  return fmt::format("{:.0f} x {:.0f} m", bounds.max_x_m - bounds.min_x_m,
                     bounds.max_y_m - bounds.min_y_m);
}

TableRow LayerRow(const client::MapLayer& layer) {
  return {fmt::format("layer {}", layer.id),
          fmt::format("{}: {}, {}, {:.2f} m apart; sigmas {:.2f} m across and {:.2f} m in height; "
                      "fixes within {:.3g} m",
                      layer.is_from_live    ? "from the live layer"
                      : layer.files.empty() ? "files not recorded"
                                            : layer.files,
                      KindName(layer.kind), ExtentOf(layer.bounds), layer.spacing_m,
                      layer.accuracy.sigma_xy_m.value_or(0), layer.accuracy.sigma_z_m.value_or(0),
                      layer.fix_tolerance_m)};
}

TableRow OffsetRow(const client::LayerOffset& offset) {
  const std::string across = offset.x_m && offset.y_m
                                 ? fmt::format("x {:+.2f} m, y {:+.2f} m", *offset.x_m, *offset.y_m)
                                 : "x and y not measurable";
  return {"offset", fmt::format("{} from layer {}: {}, z {:+.2f} m",
                                offset.layer_id == offset.reference_id
                                    ? "the patch"
                                    : fmt::format("layer {}", offset.layer_id),
                                offset.reference_id, across, offset.z_m)};
}

TableRow VersionRow(const client::MapVersion& version) {
  std::string change = ChangeName(version.change);
  if (version.change == client::MapChange::kRolledBack)
    change = fmt::format("rolled back to version {}", version.source_version);
  if (version.change == client::MapChange::kPulled)
    change = fmt::format("pulled from the station's version {}", version.source_version);
  return {fmt::format("version {}", version.version),
          version.error.empty() ? fmt::format("{}, {}, {}", IsoTime(version.created_s), change,
                                              FormatBytes(version.added_bytes))
                                : version.error};
}

Json MapJson(const client::Map& map) {
  Json json;
  json["name"] = map.name;
  json["version"] = map.version;
  json["kind"] = KindName(map.kind);
  json["min"] = std::array{map.bounds.min_x_m, map.bounds.min_y_m, map.min_z_m};
  json["max"] = std::array{map.bounds.max_x_m, map.bounds.max_y_m, map.max_z_m};
  json["spacing"] = map.spacing_m;
  json["sigma_xy"] = map.accuracy.sigma_xy_m.value_or(0);
  json["sigma_z"] = map.accuracy.sigma_z_m.value_or(0);
  json["noise"] = map.accuracy.noise_m.value_or(0);
  json["sample_count"] = map.sample_count;
  json["tile_count"] = map.tile_count;
  json["stored_bytes"] = map.stored_bytes;
  json["created"] = IsoTime(map.created_s);
  json["scan_spacing"] = map.scan_advice.spacing_m;
  json["scan_max_range"] = map.scan_advice.max_range_m;
  json["crs"] = map.crs_name;
  json["crs_wkt"] = map.crs_wkt;
  json["source"] = WordsFor(map.source).name;
  json["has_terrain_model"] = map.has_terrain_model;
  json["notes"] = map.notes;
  json["vertical_datum"] = map.vertical_datum;
  json["layers"] = Json::array();
  json["offsets"] = Json::array();
  for (const client::MapLayer& layer : map.layers) json["layers"].push_back(LayerJson(layer));
  for (const client::LayerOffset& offset : map.offsets)
    json["offsets"].push_back(OffsetJson(offset));
  return json;
}

}  // namespace

absl::Status PrintMap(const client::Map& map, bool json,
                      std::span<const client::MapVersion> history) {
  if (json) {
    Json whole = MapJson(map);
    for (const client::MapVersion& version : history)
      whole["versions"].push_back(VersionJson(version));
    return PrintJson(whole);
  }
  const auto span = [](double low, double high) {
    return fmt::format("{:.1f} to {:.1f} m", low, high);
  };
  const client::MapAccuracy& accuracy = map.accuracy;
  const bool is_grid = map.kind == client::MapKind::kDem || map.source == client::MapSource::kDsm;
  std::vector<TableRow> rows = {
      {"name", map.name},
      {"version", std::to_string(map.version)},
      {"kind", KindName(map.kind)},
      {"source", std::string(WordsFor(map.source).description) +
                     (map.has_terrain_model ? ", with a terrain model" : "")},
      {"CRS", CrsLabel(map)},
      {"heights",
       map.vertical_datum.empty() ? "on a datum that no file named" : map.vertical_datum},
      {"x", span(map.bounds.min_x_m, map.bounds.max_x_m)},
      {"y", span(map.bounds.min_y_m, map.bounds.max_y_m)},
      {"z", span(map.min_z_m, map.max_z_m)},
      {is_grid ? "cells" : "points",
       map.layers.size() > 1 ? fmt::format("{} in {} layers, of which the finest is described here",
                                           map.sample_count, map.layers.size())
                             : fmt::format("{}, {:.2f} m apart", map.sample_count, map.spacing_m)},
      {"accuracy", fmt::format("{:.2f} m across, {:.2f} m in height, {:.2f} m of noise",
                               accuracy.sigma_xy_m.value_or(0), accuracy.sigma_z_m.value_or(0),
                               accuracy.noise_m.value_or(0))},
      {"scans", fmt::format("thinned to {:.2f} m, out to {:.0f} m", map.scan_advice.spacing_m,
                            map.scan_advice.max_range_m)},
      {"stored", FormatBytes(map.stored_bytes)},
      {"tiles", std::to_string(map.tile_count)},
      {"added", IsoTime(map.created_s)}};
  if (map.layers.size() > 1) std::ranges::transform(map.layers, std::back_inserter(rows), LayerRow);
  std::ranges::transform(map.offsets, std::back_inserter(rows), OffsetRow);
  std::ranges::transform(history, std::back_inserter(rows), VersionRow);
  for (const std::string& note : map.notes) rows.push_back({"note", note});
  return PrintTable(rows);
}

absl::Status PrintMaps(std::span<const client::Map> maps, bool json) {
  if (json) {
    for (const client::Map& map : maps) TERRAFIX_RETURN_IF_ERROR(PrintJson(MapJson(map)));
    return absl::OkStatus();
  }
  if (maps.empty()) return PrintLine("no maps");
  std::vector<TableRow> rows = {{"NAME", "VERSION", "KIND", "EXTENT", "SPACING", "STORED", "CRS"}};
  for (const client::Map& map : maps) {
    rows.push_back({map.name, std::to_string(map.version), KindName(map.kind), ExtentOf(map.bounds),
                    fmt::format("{:.2f} m", map.spacing_m), FormatBytes(map.stored_bytes),
                    CrsLabel(map)});
  }
  return PrintTable(rows);
}

}  // namespace terrafix
