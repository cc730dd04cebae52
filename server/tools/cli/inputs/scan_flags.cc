#include "tools/cli/inputs/scan_flags.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/files/unread_formats.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

constexpr const char* kPriorGroup = "Prior for a single point file (each value needs its sigma)";

CLI::Option* AddPriorFlag(CLI::App& command, const char* name, const char* help,
                          const std::function<void(const double&)>& store) {
  const bool is_sigma = std::string_view(name).starts_with("--sigma");
  return command.add_option_function<double>(name, store, help)
      ->type_name(std::string_view(name).ends_with("-deg") ? "DEG" : "M")
      ->check(is_sigma ? NumberFromZero() : FiniteNumber())
      ->group(kPriorGroup);
}

// The flags are named after the columns of a scan list.
void AddPriorFlags(CLI::App& command, ScanRow& row) {
  const auto metres = [&](const char* name, std::optional<double>& value_m, const char* help) {
    AddPriorFlag(command, name, help, [&value_m](double value) { value_m = value; });
  };
  const auto angle = [&](const char* name, std::optional<double>& value_rad, const char* help) {
    AddPriorFlag(command, name, help, [&value_rad](double value) { value_rad = Radians(value); });
  };
  const auto xy = [&row]() -> Eigen::Vector2d& {
    return row.xy_m ? *row.xy_m : row.xy_m.emplace(0, 0);
  };
  const auto lat_lon = [&row]() -> LatLon& {
    return row.lat_lon ? *row.lat_lon : row.lat_lon.emplace();
  };
  AddPriorFlag(command, "--x", "Position in the map's CRS, always in metres",
               [=](double x) { xy().x() = x; });
  AddPriorFlag(command, "--y", "With --x", [=](double y) { xy().y() = y; });
  AddPriorFlag(command, "--lat-deg", "Or as latitude and longitude",
               [=](double north) { lat_lon().latitude_deg = north; });
  AddPriorFlag(command, "--lon-deg", "With --lat-deg",
               [=](double east) { lat_lon().longitude_deg = east; });
  metres("--sigma-xy", row.sigma_xy_m, "The position's standard deviation on each axis");
  metres("--z", row.z_m, "Height of the sensor, on the map's datum");
  metres("--sigma-z", row.sigma_z_m, "The height's standard deviation");
  angle("--roll-deg", row.roll_rad, "Tilt: R = Rz(yaw) Ry(pitch) Rx(roll)");
  angle("--pitch-deg", row.pitch_rad, "With --roll-deg");
  angle("--sigma-tilt-deg", row.sigma_tilt_rad, "The standard deviation of each");
  angle("--yaw-deg", row.yaw_rad, "Direction, anticlockwise from the map's x axis");
  angle("--heading-true-deg", row.heading_true_rad, "Or clockwise from true north");
  angle("--sigma-yaw-deg", row.sigma_yaw_rad, "The direction's standard deviation");
}

bool HasPrior(const ScanRow& row) {
  return row.sigma_xy_m || row.sigma_z_m || row.sigma_tilt_rad || row.sigma_yaw_rad;
}

// CLI11 can state some of these rules itself, but it then fills the help with them.
void CheckPriorFlags(const CLI::App& command) {
  const auto given = [&](const char* name) { return command.count(name) > 0; };
  const auto require = [](bool holds, const char* rule) {
    if (!holds) throw CLI::ValidationError(rule);
  };
  require(given("--x") == given("--y"), "--x and --y go together");
  require(given("--lat-deg") == given("--lon-deg"), "--lat-deg and --lon-deg go together");
  require(!given("--x") || !given("--lat-deg"), "give --x and --y, or --lat-deg and --lon-deg");
  require((given("--x") || given("--lat-deg")) == given("--sigma-xy"),
          "a position and --sigma-xy go together");
  require(given("--z") == given("--sigma-z"), "--z and --sigma-z go together");
  require(given("--roll-deg") == given("--pitch-deg") &&
              given("--roll-deg") == given("--sigma-tilt-deg"),
          "--roll-deg, --pitch-deg and --sigma-tilt-deg go together");
  require(!given("--yaw-deg") || !given("--heading-true-deg"),
          "give --yaw-deg or --heading-true-deg, not both");
  require((given("--yaw-deg") || given("--heading-true-deg")) == given("--sigma-yaw-deg"),
          "a direction and --sigma-yaw-deg go together");
}

absl::Status CheckSecondLidar(const std::string& list, std::span<const ScanRow> rows,
                              const SensorFlags& sensor) {
  if (std::ranges::any_of(rows, [](const ScanRow& row) { return !row.other_path.empty(); })) {
    return sensor.T_sensor_other ? absl::OkStatus()
                                 : BadFile(list, "the column other_scan needs --other-mounting");
  }
  for (const auto& [is_given, flag] :
       {std::pair{sensor.T_sensor_other.has_value(), "--other-mounting"},
        {sensor.range_noises_m.size() > 1, "a second value of --range-noise"},
        {sensor.angle_noises_deg.size() > 1, "a second value of --angle-noise-deg"}}) {
    if (is_given) {
      return UsageError(
          absl::StrCat(flag, " is for the column other_scan, but ", list, " names no such scan"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<ScanRow>> RowsOfFile(const std::filesystem::path& file) {
  if (std::error_code ignored; std::filesystem::is_directory(file, ignored)) {
    return BadFile(file, UnreadFormatOf(file).value_or(
                             absl::StrCat("it is a folder; name the scans in it, as in ",
                                          (file / "*.ply").string(), ", or give a scan list")));
  }
  std::vector<std::string> notes;
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<ScanRow> rows, ReadScanList(file, &notes));
  PrintNotes(notes);
  return rows;
}

absl::StatusOr<std::vector<ScanRow>> RowsOfFiles(const std::vector<std::string>& files) {
  if (files.size() == 1) return RowsOfFile(files.front());
  std::vector<ScanRow> rows;
  for (const std::string& file : files) {
    TERRAFIX_ASSIGN_OR_RETURN(std::vector<ScanRow> own, RowsOfFile(file));
    if (own.front().path != file) return UsageError(file + " is a scan list, so give it alone");
    rows.push_back(std::move(own.front()));
  }
  return rows;
}

}  // namespace

void AddScanFlags(CLI::App& command, ScanFlags& flags) {
  command.add_option("SCANS", flags.files, "Point files, or a CSV list of them with their priors")
      ->type_name("")
      ->required();
  AddPriorFlags(command, flags.prior);
  command.callback([&] { CheckPriorFlags(command); });
}

absl::StatusOr<std::vector<ScanRow>> ReadRows(const ScanFlags& flags, const SensorFlags& sensor) {
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<ScanRow> rows, RowsOfFiles(flags.files));
  TERRAFIX_RETURN_IF_ERROR(CheckSecondLidar(flags.files.front(), rows, sensor));
  if (!HasPrior(flags.prior)) return rows;
  if (rows.size() > 1 || rows.front().path != flags.files.front()) {
    return UsageError(
        "a prior from flags is for one point file; a scan list gives its priors in columns");
  }
  ScanRow row = flags.prior;
  row.scan = rows.front().scan;
  row.path = rows.front().path;
  return std::vector{row};
}

void NoteUnusedOdometry(const ScanFlags& flags, std::span<const ScanRow> rows) {
  if (std::ranges::none_of(rows, [](const ScanRow& row) { return row.odometry.has_value(); }))
    return;
  PrintNotes(std::vector{flags.files.front() +
                         ": passed over the odometry, which track and traverse use"});
}

void AddMethodFlag(CLI::App& command, std::string& method, const std::string& help,
                   std::vector<std::string> others) {
  others.insert(others.begin(), {"default", "corners", "darces"});
  command.add_option("--method", method, help)
      ->type_name("NAME")
      ->check(CLI::IsMember(std::move(others)));
}

absl::StatusOr<client::SearchMethod> SearchMethodNamed(const std::string& method,
                                                       const client::Map& map) {
  const auto has = [&](client::MapKind kind) {
    return map.kind == kind || std::ranges::count(map.layers, kind, &client::MapLayer::kind) > 0;
  };
  if (method == "corners") {
    if (has(client::MapKind::kSurvey)) return client::SearchMethod::kCorners;
    return UsageError("--method corners needs a survey, and this map is a DEM");
  }
  if (method == "darces") {
    if (has(client::MapKind::kDem)) return client::SearchMethod::kDarces;
    return UsageError("--method darces needs a DEM, and this map is a survey");
  }
  return client::SearchMethod::kDefault;
}

}  // namespace terrafix
