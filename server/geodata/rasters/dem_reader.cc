#include "geodata/rasters/dem_reader.h"

#include <algorithm>
#include <cmath>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/files/map_files.h"
#include "geodata/rasters/dem_source.h"

namespace terrafix {
namespace {

// 200,000 cells square. More comes from a false header, or from rasters of different places.
constexpr double kMaxDemCells = 4e10;
constexpr double kMaxDemSideCells = 2e6;

absl::StatusOr<std::vector<Mosaic>> MosaicsOf(std::span<const Raster> rasters) {
  std::vector<Mosaic> mosaics;
  for (Raster raster : rasters) {
    TERRAFIX_RETURN_IF_ERROR(raster.crs_from_cell().status());
    if (std::max(raster.cells().width, raster.cells().height) > kMaxDemSideCells) {
      return BadFile(raster.path(), "more than ", kMaxDemSideCells, " cells along a side");
    }
    if (!mosaics.empty()) raster.WrapTowards(mosaics.front().crs_from_cell().translation().x());
    if (std::ranges::none_of(mosaics, [&](Mosaic& mosaic) { return mosaic.Add(raster); })) {
      mosaics.emplace_back(std::move(raster));
    }
  }
  return mosaics;
}

absl::StatusOr<Eigen::AlignedBox2d> ExtentInFirstCrs(const std::vector<Mosaic>& mosaics) {
  const std::string& wkt = mosaics.front().first().crs_wkt();
  Eigen::AlignedBox2d extent;
  for (const Mosaic& mosaic : mosaics) {
    const absl::StatusOr<Reprojection> to_first =
        Reprojection::Create(mosaic.first().crs_wkt(), wkt);
    if (!to_first.ok()) return BadFile(mosaic.first().path(), to_first.status().message());
    extent.extend(BoundsOf(mosaic, *to_first));
  }
  return extent;
}

class MergedDemReader final : public DemReader {
 public:
  MergedDemReader(MapFrames frames, std::vector<DemSource> sources, const GridFrame& grid,
                  const CellBox& cells)
      : frames_(std::move(frames)), sources_(std::move(sources)), grid_(grid), cells_(cells) {}

  const MapFrames& frames() const override { return frames_; }
  const GridFrame& grid() const override { return grid_; }
  CellBox cells() const override { return cells_; }

  absl::StatusOr<Grid<float>> Read(const CellBox& box) override {
    TERRAFIX_ASSIGN_OR_RETURN(Grid<float> inside, ReadOn(grid_, box.Intersection(cells_)));
    if (inside.box() == box) return inside;
    Grid<float> heights(box, kHole);
    heights.Paste(inside);
    return heights;
  }

  absl::StatusOr<Grid<float>> ReadOn(const GridFrame& grid, const CellBox& box) override {
    Grid<float> heights(box, kHole);
    for (DemSource& source : sources_) TERRAFIX_RETURN_IF_ERROR(source.Fill(grid, heights));
    return heights;
  }

 private:
  MapFrames frames_;
  std::vector<DemSource> sources_;
  GridFrame grid_;
  CellBox cells_;
};

}  // namespace

absl::StatusOr<MapFrames> ChooseRasterFrames(std::span<const Raster> rasters,
                                             const std::string& kept_map_wkt) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Mosaic> mosaics, MosaicsOf(rasters));
  TERRAFIX_ASSIGN_OR_RETURN(const Eigen::AlignedBox2d extent, ExtentInFirstCrs(mosaics));
  absl::StatusOr<MapFrames> frames = ChooseFrames(rasters.front().crs_wkt(), extent, kept_map_wkt);
  return frames.ok() ? frames : BadFile(rasters.front().path(), frames.status().message());
}

absl::StatusOr<std::unique_ptr<DemReader>> DemReader::Open(std::span<const Raster> rasters,
                                                           const MapFrames& frames) {
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<Mosaic> mosaics, MosaicsOf(rasters));
  std::vector<DemSource> sources;
  Eigen::AlignedBox2d bounds_m;
  for (Mosaic& mosaic : mosaics) {
    TERRAFIX_ASSIGN_OR_RETURN(DemSource source,
                              DemSource::Create(std::move(mosaic), frames.site_wkt));
    bounds_m.extend(source.bounds_m());
    sources.push_back(std::move(source));
  }
  // The finest source sets the lattice, and counts first where sources overlap.
  std::ranges::stable_sort(sources, {}, &DemSource::cell_m);
  const double cell_m = sources.front().cell_m();
  const Eigen::Vector2d corner_m = sources.front().bounds_m().min();
  const auto cells_over = [&](const Eigen::Vector2d& span_m) -> Eigen::Vector2d {
    constexpr double kRoundingCells = 0.01;
    return (span_m.array() / cell_m - kRoundingCells).ceil();
  };
  const GridFrame grid = {corner_m - cell_m * cells_over(corner_m - bounds_m.min()), cell_m};
  const Eigen::Vector2d size = cells_over(bounds_m.max() - grid.origin_m);
  if (!(size.prod() <= kMaxDemCells && size.maxCoeff() <= kMaxDemSideCells)) {
    return BadFile(rasters.front().path(), "the DEM would have ", size.x(), " x ", size.y(),
                   " cells of ", cell_m, " m, which is too many; do all its files show one site?");
  }
  const CellBox cells = {0, 0, static_cast<int>(size.x()), static_cast<int>(size.y())};
  return std::make_unique<MergedDemReader>(frames, std::move(sources), grid, cells);
}

absl::StatusOr<std::unique_ptr<DemReader>> DemReader::Open(
    std::span<const std::filesystem::path> files, const std::string& kept_map_wkt,
    const StatedCrs& crs_override) {
  std::vector<Raster> rasters;
  for (const std::filesystem::path& path : files) {
    if (IsSidecar(path)) continue;
    TERRAFIX_ASSIGN_OR_RETURN(rasters.emplace_back(), Raster::Open(path, crs_override));
    rasters.back().Close();
  }
  if (rasters.empty()) return absl::InvalidArgumentError("there is no raster among the files");
  TERRAFIX_ASSIGN_OR_RETURN(const MapFrames frames, ChooseRasterFrames(rasters, kept_map_wkt));
  return Open(rasters, frames);
}

}  // namespace terrafix
