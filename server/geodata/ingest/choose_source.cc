#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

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
// A cloud that covers less of a surface model's tile does not stand in for it.
constexpr double kLeastReplacedArea = 0.5;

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
  map.info.notes.insert(map.info.notes.end(), roles.doubts.begin(), roles.doubts.end());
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

absl::Status IngestRastersInstead(MapBuilder& map, Delivery delivery, std::string_view cause) {
  for (const auto& cloud : std::exchange(delivery.clouds, {})) map.PassOver(cloud, cause);
  return IngestRasters(map, delivery);
}

double AreaOfCloud(const PointSpill& cloud) {
  return static_cast<double>(cloud.point_count()) * std::pow(cloud.Spacing(), 2);
}

double AreaOfRasters(const SiteRasters& rasters) {
  double area_m2 = 0;
  for (const SiteRaster& placed : rasters) area_m2 += placed.area_m.volume();
  return area_m2;
}

// How many square metres of each raster the cloud covers.
absl::StatusOr<std::vector<double>> AreasUnder(const PointSpill& cloud,
                                               const SiteRasters& rasters) {
  const double point_m2 = std::pow(cloud.Spacing(), 2);
  std::vector<double> areas_m2;
  for (const SiteRaster& placed : rasters) {
    double& area_m2 = areas_m2.emplace_back();
    const auto add = [&](const Eigen::Vector2d& origin_m, const Cloud& points_m) {
      for (const Eigen::Vector3f& point_m : points_m) {
        if (placed.area_m.contains(origin_m + point_m.head<2>().cast<double>()))
          area_m2 += point_m2;
      }
    };
    TERRAFIX_RETURN_IF_ERROR(cloud.Read(placed.area_m, add));
  }
  return areas_m2;
}

bool IsSparserThanRasters(const PointSpill& cloud, const RasterRoles& roles) {
  const SiteRasters& rivals = roles.surface.empty() ? roles.bare : roles.surface;
  if (rivals.empty()) return false;
  return cloud.point_count() == 0 ||
         cloud.Spacing() > std::max(kSparsestPreferredCloudM, FinestCellOf(rivals));
}

absl::Status IngestCloudOnTerrain(MapBuilder& map, const PointSpill& cloud, SiteRasters& bare) {
  TERRAFIX_ASSIGN_OR_RETURN(auto terrain, OpenTerrain(map, bare));
  if (terrain) {
    TERRAFIX_ASSIGN_OR_RETURN(const HeightComparison comparison, CompareHeights(cloud, *terrain));
    if (!comparison.first_rests_on_second()) {
      PassOverAll(map, bare, "it is not the ground beneath the point cloud");
      terrain.reset();
    } else if (!map.request.source &&
               AreaOfCloud(cloud) < kLeastPreferredCloudArea * AreaOfRasters(bare)) {
      map.info.notes.emplace_back(
          "the map ends with the point cloud, which covers under a quarter of its terrain model; "
          "--map-source dem makes a map of all the terrain");
    }
  }
  return IngestCloud(map, cloud, terrain.get());
}

absl::Status IngestCloudsOrRasters(MapBuilder& map, const Delivery& delivery) {
  TERRAFIX_ASSIGN_OR_RETURN(map.info.frames, ChooseCloudFrames(map, delivery.clouds));
  TERRAFIX_ASSIGN_OR_RETURN(RasterRoles roles, AssignRasterRoles(map, delivery));
  TERRAFIX_ASSIGN_OR_RETURN(PointSpill cloud, map.NewSpill());
  TERRAFIX_RETURN_IF_ERROR(SpillClouds(map, delivery.clouds, cloud));
  if (!map.request.source && IsSparserThanRasters(cloud, roles)) {
    return IngestRastersInstead(map, delivery, "its points are sparser than the rasters' cells");
  }
  if (map.request.source || roles.surface.empty()) {
    PassOverAll(map, roles.surface, "it is a surface model, and a cloud was asked for");
    return IngestCloudOnTerrain(map, cloud, roles.bare);
  }

  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<double> shared_m2, AreasUnder(cloud, roles.surface));
  const double cloud_m2 = AreaOfCloud(cloud);
  const double surface_m2 = AreaOfRasters(roles.surface);
  if (std::reduce(shared_m2.begin(), shared_m2.end()) <
      kLeastComparedOverlap * std::min(cloud_m2, surface_m2)) {
    return BadFile(roles.surface.front().raster.path(), "this surface model and the point cloud ",
                   delivery.clouds.front().string(),
                   " cover different places, and a map is made of only one of them; choose with "
                   "--map-source dsm or --map-source cloud");
  }
  if (cloud_m2 < kLeastPreferredCloudArea * surface_m2) {
    return IngestRastersInstead(map, delivery, "it covers too little of the surface model");
  }
  for (size_t i = 0; i < roles.surface.size(); ++i) {
    const SiteRaster& placed = roles.surface[i];
    map.PassOver(placed.raster.path(),
                 shared_m2[i] >= kLeastReplacedArea * placed.area_m.volume()
                     ? "it is a surface model, and the point cloud holds more"
                     : "it is a surface model that lies mostly outside the point cloud; "
                       "--map-source dsm uses it instead of the cloud");
  }
  return IngestCloudOnTerrain(map, cloud, roles.bare);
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
