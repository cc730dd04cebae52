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
  return json;
}

}  // namespace

absl::Status PrintMap(const client::Map& map, bool json) {
  if (json) return PrintJson(MapJson(map));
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
      {"x", span(map.bounds.min_x_m, map.bounds.max_x_m)},
      {"y", span(map.bounds.min_y_m, map.bounds.max_y_m)},
      {"z", span(map.min_z_m, map.max_z_m)},
      {is_grid ? "cells" : "points",
       fmt::format("{}, {:.2f} m apart", map.sample_count, map.spacing_m)},
      {"accuracy", fmt::format("{:.2f} m across, {:.2f} m in height, {:.2f} m of noise",
                               accuracy.sigma_xy_m.value_or(0), accuracy.sigma_z_m.value_or(0),
                               accuracy.noise_m.value_or(0))},
      {"scans", fmt::format("thinned to {:.2f} m, out to {:.0f} m", map.scan_advice.spacing_m,
                            map.scan_advice.max_range_m)},
      {"stored", FormatBytes(map.stored_bytes)},
      {"tiles", std::to_string(map.tile_count)},
      {"added", IsoTime(map.created_s)}};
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
    rows.push_back({map.name, std::to_string(map.version), KindName(map.kind),
                    fmt::format("{:.0f} x {:.0f} m", map.bounds.max_x_m - map.bounds.min_x_m,
                                map.bounds.max_y_m - map.bounds.min_y_m),
                    fmt::format("{:.2f} m", map.spacing_m), FormatBytes(map.stored_bytes),
                    CrsLabel(map)});
  }
  return PrintTable(rows);
}

}  // namespace terrafix
