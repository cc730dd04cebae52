#include <absl/strings/str_format.h>

#include <algorithm>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/ingest/cloud_spilling.h"
#include "geodata/ingest/delivery.h"
#include "geodata/ingest/height_comparison.h"
#include "geodata/ingest/map_builder.h"
#include "geodata/ingest/raster_roles.h"

namespace terrafix {
namespace {

// The ground that a survey finds for itself is better than that of a coarser terrain model.
constexpr double kCoarsestTerrainCellM = 5.5;
// Sparser points than this, such as spot heights, are no match for a finer raster.
constexpr double kSparsestPreferredCloudM = 2;
// A cloud of less of a surface model's area is a sample or a detail of it.
constexpr double kLeastPreferredCloudArea = 0.25;

void PassOverAll(MapBuilder& map, const SiteRasters& rasters, std::string_view cause) {
  for (const SiteRaster& placed : rasters) map.PassOver(placed.raster.path(), cause);
}

// Takes the rasters with larger cells out.
SiteRasters SplitOffCoarser(SiteRasters& rasters, double cell_m) {
  const auto coarse = std::ranges::stable_partition(
      rasters, [&](const SiteRaster& placed) { return placed.cell_m <= cell_m; });
  SiteRasters coarser(coarse.begin(), coarse.end());
  rasters.erase(coarse.begin(), coarse.end());
  return coarser;
}

double FinestCellOf(const SiteRasters& rasters) {
  return std::ranges::min_element(rasters, {}, &SiteRaster::cell_m)->cell_m;
}

// Null if no raster is fine enough. `bare` keeps those that are.
absl::StatusOr<std::unique_ptr<DemReader>> OpenTerrain(MapBuilder& map, SiteRasters& bare) {
  PassOverAll(map, SplitOffCoarser(bare, kCoarsestTerrainCellM),
              "it is too coarse to give a survey its ground");
  if (bare.empty()) return nullptr;
  return OpenTogether(map, bare);
}

absl::Status IngestBareRasters(MapBuilder& map, const RasterRoles& roles) {
  PassOverAll(map, roles.surface, "it is a surface model, and a DEM was asked for");
  const SiteRaster finest = std::ranges::min(roles.bare, {}, &SiteRaster::given_cell_m);
  if (finest.given_cell_m < finest.cell_m) {
    map.info.notes.push_back(absl::StrFormat(
        "cells of %.2g m were averaged to %.2g m; --map-source dem keeps them as they are",
        finest.given_cell_m, finest.cell_m));
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto dem, OpenTogether(map, roles.bare));
  return IngestDem(map, *dem);
}

absl::Status IngestRasters(MapBuilder& map, const Delivery& delivery) {
  TERRAFIX_ASSIGN_OR_RETURN(map.info.frames,
                            ChooseRasterFrames(delivery.rasters, map.kept_map_wkt));
  TERRAFIX_ASSIGN_OR_RETURN(RasterRoles roles, AssignRasterRoles(map, delivery));
  if (roles.surface.empty() || map.request.source == MapSource::kDem) {
    return IngestBareRasters(map, roles);
  }
  const double coarsest_m = std::max(kCoarsestSurfaceCellM, 2 * FinestCellOf(roles.surface));
  PassOverAll(map, SplitOffCoarser(roles.surface, coarsest_m),
              "it is too coarse to be a part of the surface model");
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface, OpenTogether(map, roles.surface));
  TERRAFIX_ASSIGN_OR_RETURN(const auto terrain, OpenTerrain(map, roles.bare));
  return IngestSurfaceModel(map, *surface, terrain.get());
}

absl::Status IngestRastersInstead(MapBuilder& map, const Delivery& delivery,
                                  std::string_view cause) {
  for (const std::filesystem::path& cloud : delivery.clouds) map.PassOver(cloud, cause);
  return IngestRasters(map, delivery);
}

// Why the rasters make the better map. Empty if the cloud does.
std::string_view FaultOfCloud(const PointSpill& cloud, const RasterRoles& roles) {
  const SiteRasters& rivals = roles.surface.empty() ? roles.bare : roles.surface;
  if (rivals.empty()) return "";
  const double spacing_m = cloud.point_count() > 0 ? cloud.Spacing() : INFINITY;
  if (spacing_m > std::max(kSparsestPreferredCloudM, FinestCellOf(rivals))) {
    return "its points are sparser than the rasters' cells";
  }
  double surface_m2 = 0;
  for (const SiteRaster& placed : roles.surface) surface_m2 += placed.area_m.volume();
  const double cloud_m2 = static_cast<double>(cloud.point_count()) * spacing_m * spacing_m;
  return cloud_m2 < kLeastPreferredCloudArea * surface_m2
             ? "it covers too little of the surface model"
             : "";
}

absl::Status IngestCloudsOrRasters(MapBuilder& map, const Delivery& delivery) {
  TERRAFIX_ASSIGN_OR_RETURN(map.info.frames, ChooseCloudFrames(map, delivery.clouds));
  TERRAFIX_ASSIGN_OR_RETURN(RasterRoles roles, AssignRasterRoles(map, delivery));
  TERRAFIX_ASSIGN_OR_RETURN(PointSpill cloud, map.NewSpill());
  TERRAFIX_RETURN_IF_ERROR(SpillClouds(map, delivery.clouds, cloud));
  const std::string_view fault = map.request.source ? "" : FaultOfCloud(cloud, roles);
  if (!fault.empty()) return IngestRastersInstead(map, delivery, fault);

  PassOverAll(map, roles.surface, "it is a surface model, and the point cloud holds more");
  TERRAFIX_ASSIGN_OR_RETURN(auto terrain, OpenTerrain(map, roles.bare));
  if (terrain) {
    TERRAFIX_ASSIGN_OR_RETURN(const HeightComparison comparison, CompareHeights(cloud, *terrain));
    if (!comparison.first_rests_on_second()) {
      PassOverAll(map, roles.bare, "it is not the ground beneath the point cloud");
      terrain.reset();
    }
  }
  return IngestCloud(map, cloud, terrain.get());
}

}  // namespace

absl::Status IngestBestSource(MapBuilder& map) {
  TERRAFIX_ASSIGN_OR_RETURN(const Delivery delivery, SortDelivery(map));
  const std::optional<MapSource> asked = map.request.source;
  if (delivery.clouds.empty()) {
    if (asked != MapSource::kCloud) return IngestRasters(map, delivery);
    return BadFile(delivery.rasters.front().path(), "a raster cannot be taken for a point cloud");
  }
  if (asked == MapSource::kDsm || asked == MapSource::kDem) {
    if (!delivery.rasters.empty())
      return IngestRastersInstead(map, delivery, "a grid was asked for");
    if (!delivery.clashes.empty()) {
      const auto& [path, clash] = *delivery.clashes.begin();
      return BadFile(path, clash, ", so its points cannot be taken for a DSM or a DEM");
    }
    return BadFile(delivery.clouds.front(),
                   "its points lie on no grid, so they cannot be taken for a DSM or a DEM");
  }
  return IngestCloudsOrRasters(map, delivery);
}

}  // namespace terrafix
