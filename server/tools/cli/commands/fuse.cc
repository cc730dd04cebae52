#include <fmt/format.h>

#include <memory>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "methods/fusion/elevation_map.h"
#include "terrafix/text.h"
#include "tools/cli/exports/elevation_file.h"
#include "tools/cli/inputs/row_poses.h"
#include "tools/cli/inputs/row_stream.h"
#include "tools/cli/inputs/scan_flags.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

constexpr double kFinestCellM = 0.01;
constexpr double kCoarsestCellM = 1000;
// No lidar on the ground sees farther.
constexpr double kFuseRangeM = 10'000;

struct FuseFlags {
  MapFlags map;
  ScanFlags scans;
  SensorFlags sensor;
  double cell_m = 0;
  std::string out;
};

// Where each row was taken: as the list says, or by tracking.
class Placements {
 public:
  static absl::StatusOr<Placements> Open(const FuseFlags& flags, std::span<const ScanRow> rows,
                                         std::span<const RowMotion> motions) {
    Placements self;
    if (flags.map.map.empty()) {
      TERRAFIX_ASSIGN_OR_RETURN(self.listed_,
                                ListedPoses(flags.scans.files.front(), rows, motions));
      return self;
    }
    TERRAFIX_ASSIGN_OR_RETURN(MapSession session, OpenMap(flags.map));
    TERRAFIX_ASSIGN_OR_RETURN(client::TrackStream stream, OpenRowStream(session, ""));
    const std::string& wkt = session.map.crs_wkt;
    TERRAFIX_ASSIGN_OR_RETURN(const Georeference georeference, Georeference::Create({wkt, wkt}));
    self.tracked_.emplace(
        Tracked{std::move(session), std::move(stream), georeference.body_radius_m()});
    return self;
  }

  std::string crs_wkt() const { return tracked_ ? tracked_->session.map.crs_wkt : ""; }

  // Nothing for a row that has no fix.
  absl::StatusOr<std::optional<PosedScan>> Of(size_t index, const ScanRow& row,
                                              const absl::StatusOr<RowScan>& scan,
                                              const RowMotion& motion) {
    if (!tracked_) return listed_[index];
    TERRAFIX_ASSIGN_OR_RETURN(const client::Answer answer,
                              TrackRow(tracked_->stream, row, scan, motion));
    return FixedPose(answer, tracked_->session.map, tracked_->body_radius_m);
  }

 private:
  struct Tracked {
    MapSession session;
    client::TrackStream stream;
    double body_radius_m;
  };

  std::vector<PosedScan> listed_;
  std::optional<Tracked> tracked_;
};

absl::StatusOr<size_t> WriteFused(ElevationMap& map, const FuseFlags& flags,
                                  const std::string& crs_wkt, double height_origin_m) {
  std::vector<CellBox> windows;
  Eigen::AlignedBox2i seen;
  for (const BlockId& block : map.TakeChangedBlocks()) {
    const Grid<LookSums> sums = map.Read(windows.emplace_back(CellsOfBlock(block)));
    ForEachCell(sums.box(), [&](int x, int y) {
      if (!sums(x, y).empty()) seen.extend(Eigen::Vector2i(x, y));
    });
  }
  if (seen.isEmpty()) {
    return absl::FailedPreconditionError(
        "no row has both a pose and points, so nothing is written");
  }
  const CellBox cells{seen.min().x(), seen.min().y(), seen.sizes().x() + 1, seen.sizes().y() + 1};
  return WriteElevations(
      {flags.out, {.cell_m = flags.cell_m}, cells, crs_wkt, /*has_sigmas=*/true, height_origin_m},
      windows, [&](const CellBox& window) {
        return ElevationsOf(map.Read(window.Grown(1)), static_cast<float>(flags.cell_m));
      });
}

absl::Status RunFuse(const FuseFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(std::filesystem::path(flags.out)));
  if (std::error_code ignored; std::filesystem::equivalent(flags.out, flags.map.map, ignored))
    return UsageError("--out would overwrite the map");
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadRows(flags.scans, flags.sensor));
  if (flags.map.map.empty()) NoteUnusedOdometry(flags.scans, rows);
  const std::vector<RowMotion> motions = MotionsOf(rows, flags.sensor.mounting);
  TERRAFIX_ASSIGN_OR_RETURN(Placements placements, Placements::Open(flags, rows, motions));

  ElevationMap map(flags.cell_m, kFuseRangeM);
  std::optional<double> height_origin_m;
  size_t fused = 0;
  size_t failed = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    const absl::StatusOr<RowScan> scan = RowScan::Read(rows[i], motions[i].stamp_s, flags.sensor);
    TERRAFIX_ASSIGN_OR_RETURN(std::optional<PosedScan> posed,
                              placements.Of(i, rows[i], scan, motions[i]));
    absl::Status status = scan.status();
    if (scan.ok() && posed) {
      double& height_m = posed->T_map_body.pose.translation().z();
      if (!height_origin_m) height_origin_m = HeightOriginFor(height_m);
      height_m -= *height_origin_m;
      posed->sensors = SensorsOf(scan->view());
      status = map.Add(*posed);
      fused += status.ok() ? 1 : 0;
    }
    if (status.ok()) continue;
    ++failed;
    PrintError(fmt::format("row {}: {}", i + 1, std::string(status.message())));
  }

  TERRAFIX_ASSIGN_OR_RETURN(const size_t filled, WriteFused(map, flags, placements.crs_wkt(),
                                                            height_origin_m.value_or(0)));
  const size_t unfixed = rows.size() - fused - failed;
  TERRAFIX_RETURN_IF_ERROR(PrintLine(
      fmt::format("fused {} of {} scans{}, and wrote {} cells of {:g} m to {}", fused, rows.size(),
                  unfixed > 0 ? fmt::format(" ({} had no fix)", unfixed) : "", filled, flags.cell_m,
                  client::Printable(flags.out))));
  if (failed == 0) return absl::OkStatus();
  return absl::UnknownError(fmt::format("{} of {} scans failed", failed, rows.size()));
}

}  // namespace

Command AddFuseCommand(CLI::App& app) {
  auto flags = std::make_shared<FuseFlags>();
  CLI::App* command = app.add_subcommand("fuse", "Make an elevation map from scans");
  command->add_option("--cell", flags->cell_m, "The side of a cell")
      ->type_name("M")
      ->check(FiniteNumber() & CLI::Range(kFinestCellM, kCoarsestCellM).description(""))
      ->required();
  command->add_option("--out", flags->out, "Band 1 is the height, and band 2 its sigma")
      ->type_name("FILE.tif")
      ->check(FileEndingIn({".tif", ".tiff"}))
      ->required();
  AddMapFlags(*command, flags->map);
  CLI::Option* map = command->get_option("--map")->required(false);
  for (const char* flag : {"--server", "--crs", "--z-unit", "--nodata", "--map-sigma-xy",
                           "--map-sigma-z", "--map-noise", "--map-source"})
    command->get_option(flag)->needs(map);
  AddScanFlags(*command, flags->scans);
  AddSensorFlags(*command, flags->sensor);
  AddNoiseFlags(*command, flags->sensor);
  command->footer(R"(Examples:
  terrafix fuse posed.csv --cell 0.25 --out ground.tif
  terrafix fuse drive.csv --cell 0.25 --out ground.tif --map survey.las

Without --map, each row gives its whole pose and the sigmas. With it, the rows are
tracked first, and those that get a fix are fused.)");
  return {command, [flags] { return RunFuse(*flags); }};
}

}  // namespace terrafix
