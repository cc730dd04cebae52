#include <absl/strings/str_format.h>

#include <cmath>

#include "base/status_macros.h"
#include "geodata/rasters/raster_writer.h"
#include "station/conversions/areas.h"
#include "station/surfaces/surface.h"

namespace terrafix {
namespace {

// A square of 2 km in cells of 0.5 m.
constexpr size_t kMostLivePatchCells = size_t{4096} * 4096;
// A cell whose own sigma is more of its side shows a wall or foliage, and not the ground.
constexpr double kWidestGroundSigmaCells = 0.5;

// Of the layer on which the fixes there were most likely made.
const MapAccuracy& AccuracyUnder(const Map& map, const Eigen::AlignedBox2d& area_m) {
  const std::optional<Eigen::Vector2d> centre_m = map.georeference().SiteFromMap(area_m.center());
  const auto under = std::ranges::find_if(map.layers(), [&](const CachedLayer& layer) {
    return centre_m && FromAbove(layer.info().bounds_m).contains(*centre_m);
  });
  return (under == map.layers().end() ? map.layers().back() : *under).record().accuracy;
}

}  // namespace

absl::Status PrepareLivePatch(const MapStore& store, const Map& map,
                              const Eigen::AlignedBox2d& area_m, const std::filesystem::path& path,
                              IngestRequest& request) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<LiveFolder> all, LiveFolder::AllOf(store, map));
  const MapAccuracy& under = AccuracyUnder(map, area_m);
  // The finest folder that has ground there, so that no coarse one is resampled.
  for (const LiveFolder& folder : all) {
    TERRAFIX_ASSIGN_OR_RETURN(const Eigen::AlignedBox2d extent_m, ExtentOfLive({&folder, 1}));
    const GridFrame frame{.cell_m = folder.cell()};
    const Eigen::AlignedBox2d seen_m = extent_m.intersection(area_m);
    if (seen_m.isEmpty()) continue;
    const Eigen::Vector2d half_m = Eigen::Vector2d::Constant(0.499 * frame.cell_m);
    const CellBox cells = frame.CellsOver({seen_m.min() + half_m, seen_m.max() - half_m});
    if (cells.area() > kMostLivePatchCells) {
      return absl::ResourceExhaustedError(
          absl::StrFormat("these bounds hold %d live cells, and one patch takes at most %d",
                          cells.area(), kMostLivePatchCells));
    }
    TERRAFIX_ASSIGN_OR_RETURN(
        Elevations live, ReadLiveSurface(map, {&folder, 1}, /*as_change=*/false, frame.cell_m,
                                         cells, [&] { return !request.progress("reading", 0); }));
    double count = 0;
    double own_sum_m2 = 0;
    ForEachCell(cells, [&](int x, int y) {
      const double own_m2 = std::max(Square(live.sigmas_m(x, y)) - Square(under.sigma_z_m), 0.0);
      if (own_m2 > Square(kWidestGroundSigmaCells * folder.cell_m())) live.heights_m(x, y) = kHole;
      if (std::isnan(live.heights_m(x, y))) return;
      ++count;
      own_sum_m2 += own_m2;
    });
    if (count == 0) continue;

    const MapFrames& frames = map.info().frames;
    TERRAFIX_ASSIGN_OR_RETURN(GeoTiffWriter writer, GeoTiffWriter::Create(path, frame, cells, "", 1,
                                                                          frames.height_origin_m));
    TERRAFIX_RETURN_IF_ERROR(writer.Write(live.heights_m));
    const double own_m = std::sqrt(own_sum_m2 / count);
    request.files = {path};
    request.crs_override = {frames.map_wkt, 1.0};
    request.source = MapSource::kDem;
    request.is_from_live = true;
    request.sigma_xy_m = request.sigma_xy_m.value_or(under.sigma_xy_m);
    request.sigma_z_m = request.sigma_z_m.value_or(std::hypot(under.sigma_z_m, own_m));
    request.noise_m = request.noise_m.value_or(own_m);
    return writer.Finish();
  }
  return absl::FailedPreconditionError("the live layer of " + map.info().name +
                                       " has no ground within these bounds");
}

}  // namespace terrafix
