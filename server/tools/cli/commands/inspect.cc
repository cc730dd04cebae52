#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <memory>
#include <nlohmann/json.hpp>
#include <string>
#include <variant>
#include <vector>

#include "base/status_macros.h"
#include "engine/geometry/pose.h"
#include "geodata/ingest/describe.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

struct InspectFlags {
  std::vector<std::string> files;
  std::string crs;
  std::string z_unit;
  std::string nodata;
  bool json = false;
};

std::array<double, 3> ToArray(const Eigen::Vector3d& v) { return {v.x(), v.y(), v.z()}; }

Eigen::Vector3d AnglesInDegrees(const Pose& pose) { return AnglesOf(pose.linear()) * Degrees(1); }

void AddDetails(const PointFileDescription& file, Json& json) {
  json["kind"] = "points";
  json["points"] = file.points;
  json["invalid_points"] = file.invalid_points;
  json["rejected_points"] = file.rejected_points;
  json["metres_per_z_unit"] = file.metres_per_z_unit;
  json["mean"] = file.points > 0 ? Json(ToArray(file.mean)) : Json();
  if (file.points > 0) {
    json["min"] = ToArray(file.bounds.min());
    json["max"] = ToArray(file.bounds.max());
  }
  if (file.times) json["time_range"] = std::array{file.times->min, file.times->max};
  if (!file.time_field.empty()) json["time_field"] = file.time_field;
  if (file.T_file_sensor) {
    json["sensor_position"] = ToArray(file.T_file_sensor->translation());
    json["sensor_roll_pitch_yaw_deg"] = ToArray(AnglesInDegrees(*file.T_file_sensor));
  }
}

void AddDetails(const RasterDescription& file, Json& json) {
  json["kind"] = "raster";
  json["width"] = file.width;
  json["height"] = file.height;
  json["holes"] = file.holes;
  if (file.cell_m) json["cell_m"] = std::array{file.cell_m->x(), file.cell_m->y()};
  if (file.heights_m) json["height_range_m"] = std::array{file.heights_m->min, file.heights_m->max};
}

void AddDetails(const PointFileDescription& file, std::vector<TableRow>& rows) {
  rows.push_back({"points", std::to_string(file.points)});
  if (file.rejected_points > 0) {
    rows.push_back({"noise or withheld", fmt::format("{} of them", file.rejected_points)});
  }
  if (file.invalid_points > 0) {
    rows.push_back({"not finite", fmt::format("{} more", file.invalid_points)});
  }
  for (int axis = 0; axis < 3 && file.points > 0; ++axis) {
    // Ten digits show millimetres in metres, and about a centimetre in degrees.
    rows.push_back({std::string(1, "xyz"[axis]),
                    fmt::format("{:.10g} to {:.10g}, mean {:.10g}", file.bounds.min()[axis],
                                file.bounds.max()[axis], file.mean[axis])});
  }
  if (file.metres_per_z_unit != 1) {
    rows.push_back({"z unit", fmt::format("{:.7g} m", file.metres_per_z_unit)});
  }
  if (file.times) {
    rows.push_back({"times", fmt::format("{:.6f} to {:.6f}", file.times->min, file.times->max)});
  }
  if (!file.time_field.empty()) rows.push_back({"time field", file.time_field});
  if (file.T_file_sensor) {
    rows.push_back(
        {"sensor", fmt::format("at {:.10g}, with roll, pitch and yaw {:.2f} degrees",
                               fmt::join(ToArray(file.T_file_sensor->translation()), ", "),
                               fmt::join(ToArray(AnglesInDegrees(*file.T_file_sensor)), ", "))});
  }
}

void AddDetails(const RasterDescription& file, std::vector<TableRow>& rows) {
  rows.push_back({"cells", fmt::format("{} x {}", file.width, file.height)});
  rows.push_back({"cell size",
                  file.cell_m ? fmt::format("{:.3f} x {:.3f} m", file.cell_m->x(), file.cell_m->y())
                              : "unknown"});
  rows.push_back({"heights", file.heights_m ? fmt::format("{:.2f} to {:.2f} m", file.heights_m->min,
                                                          file.heights_m->max)
                                            : "none"});
  rows.push_back({"holes", std::to_string(file.holes)});
}

template <typename Description>
absl::Status PrintDescription(const std::string& path, const Description& file, bool as_json) {
  PrintNotes(file.notes);
  if (as_json) {
    Json json;
    json["file"] = path;
    json["format"] = file.format;
    json["crs"] = file.crs_name;
    json["vertical_datum"] = file.vertical_datum;
    AddDetails(file, json);
    json["notes"] = file.notes;
    return PrintJson(json);
  }
  std::vector<TableRow> rows = {{"file", path},
                                {"format", file.format},
                                {"CRS", file.crs_name.empty() ? "none" : file.crs_name}};
  if (!file.vertical_datum.empty()) rows.push_back({"vertical datum", file.vertical_datum});
  AddDetails(file, rows);
  return PrintTable(rows);
}

absl::Status RunInspect(const InspectFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const StatedCrs crs_override,
                            ParseCrsOverride(flags.crs, flags.z_unit));
  TERRAFIX_ASSIGN_OR_RETURN(const StatedNodata nodata, ParseNodata(flags.nodata));
  size_t described = 0;
  for (const std::string& path : flags.files) {
    const absl::StatusOr<FileDescription> description = DescribeFile(path, crs_override, nodata);
    if (!description.ok()) {
      if (flags.files.size() == 1) return description.status();
      PrintError(std::string(description.status().message()));
      continue;
    }
    if (described++ > 0 && !flags.json) TERRAFIX_RETURN_IF_ERROR(PrintLine(""));
    const auto print = [&](const auto& file) { return PrintDescription(path, file, flags.json); };
    TERRAFIX_RETURN_IF_ERROR(std::visit(print, *description));
  }
  if (described == flags.files.size()) return absl::OkStatus();
  return absl::UnknownError(fmt::format("{} of {} files hold no heights that can be read",
                                        flags.files.size() - described, flags.files.size()));
}

}  // namespace

Command AddInspectCommand(CLI::App& app) {
  auto flags = std::make_shared<InspectFlags>();
  CLI::App* command = app.add_subcommand("inspect", "Say what a point file or raster holds");
  command->add_option("FILE", flags->files, "Scans, surveys or DEMs")->type_name("")->required();
  command->add_flag("--json", flags->json, "Print a line of JSON for each file");
  AddCrsFlags(*command, flags->crs, flags->z_unit, flags->nodata);
  command->footer(R"(Examples:
  terrafix inspect delivery/*
  terrafix inspect dem.tif --json

A point file's coordinates and times are given in its own units.)");
  return {command, [flags] { return RunInspect(*flags); }};
}

}  // namespace terrafix
