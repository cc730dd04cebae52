#include "support/generated_maps.h"

#include <algorithm>
#include <cmath>

#include "base/status_macros.h"
#include "geodata/points/las_writer.h"
#include "geodata/rasters/raster_writer.h"

namespace terrafix {
namespace {

constexpr int kMostSamplesAcrossCell = 8;
constexpr int kRowsPerBand = 256;
// How far the noise is correlated.
constexpr double kDemNoiseWidthCells = 3;

GridFrame DemFrame(const Terrain& terrain, const DemOptions& options) {
  return {terrain.area_m().min(), options.cell_m};
}

CellBox DemCells(const Terrain& terrain, const DemOptions& options) {
  constexpr double kRoundingCells = 1e-6;
  const Eigen::Array2d count = terrain.area_m().sizes().array() / options.cell_m + kRoundingCells;
  return {0, 0, static_cast<int>(count.x()), static_cast<int>(count.y())};
}

Grid<float> SampleDemCells(const Terrain& terrain, const DemOptions& options, const CellBox& box) {
  const int across = std::min(static_cast<int>(std::ceil(options.cell_m / terrain.cell_m())),
                              kMostSamplesAcrossCell);
  const GridFrame samples{DemFrame(terrain, options).origin_m, options.cell_m / across};
  Grid<float> heights_m(box, kHole);
  ForEachCell(box, [&](int x, int y) {
    double height_m = 0;
    ForEachCell(CellBox{x, y, 1, 1}.Refined(across), [&](int sample_x, int sample_y) {
      height_m += terrain.HeightAt(samples.CentreOf(sample_x, sample_y)) / (across * across);
    });
    if (options.noise_m > 0) {
      height_m +=
          options.noise_m * SmoothNoise(Eigen::Vector2d(x, y) / kDemNoiseWidthCells, options.seed);
    }
    heights_m(x, y) = static_cast<float>(height_m);
  });
  return heights_m;
}

}  // namespace

std::vector<Eigen::Vector3d> SampleSurvey(const World& world, const SurveyOptions& options) {
  std::vector<Eigen::Vector3d> points_m;
  FlySurvey(world, options, [&](const std::vector<Eigen::Vector3d>& line_m) {
    points_m.insert(points_m.end(), line_m.begin(), line_m.end());
    return absl::OkStatus();
  }).IgnoreError();
  return points_m;
}

HeightGrid SampleDem(const Terrain& terrain, const DemOptions& options) {
  return {DemFrame(terrain, options), SampleDemCells(terrain, options, DemCells(terrain, options))};
}

absl::Status WriteDem(const std::filesystem::path& path, const Terrain& terrain,
                      const DemOptions& options, const Placement& placement) {
  GridFrame frame = DemFrame(terrain, options);
  frame.origin_m += placement.origin_m.head<2>();
  const CellBox cells = DemCells(terrain, options);
  TERRAFIX_ASSIGN_OR_RETURN(GeoTiffWriter writer,
                            GeoTiffWriter::Create(path, frame, cells, placement.crs_wkt));
  // From north to south, as the file is laid out.
  for (int top = cells.height; top > 0; top -= kRowsPerBand) {
    const CellBox band = cells.Intersection({0, top - kRowsPerBand, cells.width, kRowsPerBand});
    Grid<float> heights_m = SampleDemCells(terrain, options, band);
    for (float& height_m : heights_m.values()) {
      height_m += static_cast<float>(placement.origin_m.z());
    }
    TERRAFIX_RETURN_IF_ERROR(writer.Write(heights_m));
  }
  return writer.Finish();
}

absl::Status WriteLas(const std::filesystem::path& path, std::span<const Eigen::Vector3d> points,
                      const std::string& crs_wkt) {
  LasWriter::Options options;
  options.crs_wkt = crs_wkt;
  if (!points.empty()) options.offset = points.front().array().round();
  TERRAFIX_ASSIGN_OR_RETURN(LasWriter writer, LasWriter::Create(path, std::move(options)));
  TERRAFIX_RETURN_IF_ERROR(writer.Write(points));
  return writer.Finish();
}

absl::Status WriteGeoTiff(const std::filesystem::path& path, const HeightGrid& grid,
                          const std::string& crs_wkt) {
  TERRAFIX_ASSIGN_OR_RETURN(GeoTiffWriter writer,
                            GeoTiffWriter::Create(path, grid.frame, grid.heights_m.box(), crs_wkt));
  TERRAFIX_RETURN_IF_ERROR(writer.Write(grid.heights_m));
  return writer.Finish();
}

}  // namespace terrafix
