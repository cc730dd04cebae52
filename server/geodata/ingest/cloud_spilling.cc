#include "geodata/ingest/cloud_spilling.h"

#include <absl/status/status.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <Eigen/Geometry>
#include <cmath>
#include <filesystem>
#include <limits>
#include <numeric>
#include <string>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/crs/georeference.h"
#include "geodata/ingest/cloud_audit.h"
#include "geodata/ingest/datum_seam.h"
#include "geodata/ingest/geocentric.h"
#include "geodata/ingest/site_points.h"

namespace terrafix {
namespace {

// For a file that stores x and y as 32-bit floats. `middle` is in its own CRS, which may be empty.
absl::Status CheckFloatsSuffice(const std::filesystem::path& file, const std::string& wkt,
                                const Eigen::Vector2d& middle) {
  // Coarser steps than this exceed the error that a survey is taken to have.
  constexpr double kCoarsestStepM = 0.1;
  // Where the CRS has no frame, the ingest goes on to say so.
  const absl::StatusOr<MapFrames> frames = ChooseFrames(wkt, Eigen::AlignedBox2d(middle), "");
  if (!frames.ok()) return absl::OkStatus();
  const absl::StatusOr<Reprojection> to_site = Reprojection::Create(wkt, frames->site_wkt);
  if (!to_site.ok()) return absl::OkStatus();

  const Eigen::Vector2d step = middle.unaryExpr([](double value) {
    return value == 0
               ? 0
               : std::ldexp(double{std::numeric_limits<float>::epsilon()}, std::ilogb(value));
  });
  const double step_m = ((*to_site)(middle + step) - (*to_site)(middle)).cwiseAbs().maxCoeff();
  if (!(step_m > kCoarsestStepM)) return absl::OkStatus();
  return BadFile(
      file,
      absl::StrFormat(
          "x and y are 32-bit floats, which near (%.7g, %.7g) come in steps of %.2g m; export the "
          "survey as LAS or with doubles, or accept the error with --map-sigma-xy %.2g",
          middle.x(), middle.y(), step_m, step_m));
}

// For a survey that names no CRS.
absl::Status CheckNotDegrees(const std::filesystem::path& file, const Eigen::AlignedBox3d& bounds) {
  const double width = bounds.sizes().head<2>().maxCoeff();
  if (width == 0 || !BoundsLookLikeDegrees(bounds)) return absl::OkStatus();
  return BadFile(
      file, "the survey names no CRS, and its width of ", width,
      " looks like degrees; give its CRS with --crs, such as EPSG:4326 for longitude in x "
      "and latitude in y, and with --z-unit the unit of heights that are not in metres");
}

absl::StatusOr<SpilledCloud> SpillTogether(MapBuilder& map,
                                           std::span<const std::filesystem::path> files,
                                           const DatumSteps& steps_m,
                                           std::vector<PointSpill::Spread>& spreads) {
  TERRAFIX_ASSIGN_OR_RETURN(PointSpill spill, map.NewSpill());
  Eigen::AlignedBox3d bounds_m;
  for (size_t i = 0; i < files.size(); ++i) {
    const auto found = steps_m.find(map.file_datums.at(files[i]).name);
    const Eigen::Vector3d step_m(0, 0, found == steps_m.end() ? 0 : found->second);
    const auto add = [&](std::span<const Eigen::Vector3d> points_m) {
      for (const Eigen::Vector3d& point_m : points_m) {
        bounds_m.extend(point_m);
        TERRAFIX_RETURN_IF_ERROR(spill.Add(point_m - step_m));
      }
      return absl::OkStatus();
    };
    TERRAFIX_RETURN_IF_ERROR(ReadSitePoints(map, files, i, add));
    spreads.push_back(spill.TakeRecentSpread());
  }
  if (spill.point_count() > 0 && map.info.frames.site_wkt.empty()) {
    TERRAFIX_RETURN_IF_ERROR(CheckNotDegrees(files.front(), bounds_m));
  }
  TERRAFIX_RETURN_IF_ERROR(spill.Flush());
  return SpilledCloud{{files.begin(), files.end()}, std::move(spill)};
}

// The tiles of one survey differ in density too, at its edge and over water. So files are parted
// only at a wide gap, and never a sliver from the rest.
std::vector<std::vector<std::filesystem::path>> GroupByDensity(
    std::span<const std::filesystem::path> files, const std::vector<PointSpill::Spread>& spreads) {
  constexpr double kGapInSpacing = 1.8;
  constexpr double kLeastAreaM2 = 2500;
  constexpr double kFewestPoints = 1000;
  constexpr double kLeastShareOfDenser = 0.25;
  std::vector<size_t> order(files.size());
  std::iota(order.begin(), order.end(), 0);
  const auto spacing_m = [&](size_t i) { return std::max(spreads[i].spacing_m, kFinestVoxelM); };
  std::ranges::stable_sort(order, {}, spacing_m);
  double sparser_m2 = 0;
  for (const PointSpill::Spread& spread : spreads) sparser_m2 += spread.area_m2;

  std::vector<std::vector<std::filesystem::path>> groups(1);
  double denser_m2 = 0;
  for (size_t k = 0; k < order.size(); ++k) {
    if (k > 0 && spacing_m(order[k]) >= kGapInSpacing * spacing_m(order[k - 1]) &&
        denser_m2 >= kLeastAreaM2 && sparser_m2 >= kFewestPoints * Square(spacing_m(order[k])) &&
        sparser_m2 >= std::max(kLeastAreaM2, kLeastShareOfDenser * denser_m2)) {
      groups.emplace_back();
      denser_m2 = 0;
    }
    groups.back().push_back(files[order[k]]);
    denser_m2 += spreads[order[k]].area_m2;
    sparser_m2 -= spreads[order[k]].area_m2;
  }
  return groups;
}

}  // namespace

absl::StatusOr<std::optional<Eigen::Vector3d>> MiddleOf(PointReader& reader) {
  PointBatch batch;
  do {
    TERRAFIX_RETURN_IF_ERROR(reader.Read(batch));
    if (batch.positions.empty()) return std::nullopt;
    std::erase_if(batch.positions, [](const Eigen::Vector3d& point) { return !IsReturn(point); });
  } while (batch.positions.empty());
  const auto middle = batch.positions.begin() + std::ssize(batch.positions) / 2;
  Eigen::Vector3d median;
  for (int axis = 0; axis < 3; ++axis) {
    std::ranges::nth_element(batch.positions, middle, {},
                             [axis](const Eigen::Vector3d& point) { return point[axis]; });
    median[axis] = (*middle)[axis];
  }
  return median;
}

absl::StatusOr<MapFrames> ChooseCloudFrames(const MapBuilder& map,
                                            std::span<const std::filesystem::path> files) {
  const std::filesystem::path& first = files.front();
  std::optional<std::string> first_wkt;
  Eigen::AlignedBox2d extent;
  for (const std::filesystem::path& file : files) {
    TERRAFIX_ASSIGN_OR_RETURN(const auto reader, OpenSurveyFile(file, map.request.crs_override));
    const std::string& wkt = reader->header().crs_wkt;
    if (!first_wkt) first_wkt = wkt;
    if (wkt.empty() != first_wkt->empty()) {
      return absl::InvalidArgumentError(absl::StrCat(
          (wkt.empty() ? file : first).string(), " names no CRS, but ",
          (wkt.empty() ? first : file).string(), " does; give one for all with --crs"));
    }
    if (wkt != *first_wkt) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<Eigen::Vector3d> middle, MiddleOf(*reader));
    if (!middle) continue;
    extent.extend(middle->head<2>());
    if (reader->header().has_float_xy && !map.request.sigma_xy_m) {
      TERRAFIX_RETURN_IF_ERROR(CheckFloatsSuffice(file, wkt, middle->head<2>()));
    }
  }
  if (extent.isEmpty())
    return SurveyFileError(first, absl::InvalidArgumentError("no valid points"));
  absl::StatusOr<MapFrames> frames =
      ChooseFrames(first_wkt.value_or(""), extent, map.kept.frames.map_wkt);
  return frames.ok() ? frames : SurveyFileError(first, frames.status());
}

absl::StatusOr<std::vector<SpilledCloud>> SpillClouds(
    MapBuilder& map, std::span<const std::filesystem::path> files) {
  std::vector<PointSpill::Spread> spreads;
  std::vector<SpilledCloud> clouds;
  TERRAFIX_ASSIGN_OR_RETURN(const DatumSteps steps_m, MeasureDatumSteps(map, files));
  TERRAFIX_ASSIGN_OR_RETURN(SpilledCloud all, SpillTogether(map, files, steps_m, spreads));
  const auto groups = GroupByDensity(files, spreads);
  if (groups.size() == 1) {
    clouds.push_back(std::move(all));
    return clouds;
  }
  // Densities show only as the files are read, so a mixed delivery is read twice.
  for (const std::vector<std::filesystem::path>& group : groups) {
    TERRAFIX_ASSIGN_OR_RETURN(SpilledCloud cloud, SpillTogether(map, group, steps_m, spreads));
    clouds.push_back(std::move(cloud));
  }
  return clouds;
}

}  // namespace terrafix
