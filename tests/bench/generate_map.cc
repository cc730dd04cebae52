// Writes the large maps that the benchmarks ingest.

#include <absl/strings/numbers.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <string_view>

#include "base/status_macros.h"
#include "geodata/crs/crs.h"
#include "support/generated_maps.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

constexpr double kPointsPerM2 = 20;
constexpr double kDemCellM = 1;
// The terrain under a DEM is held in memory, so it is coarser than the DEM.
constexpr double kTerrainCellsAcross = 2000;

absl::Status GenerateMap(std::string_view kind, double count, const std::filesystem::path& path) {
  Placement placement{.origin_m = {500'000, 5'000'000, 400}};
  TERRAFIX_ASSIGN_OR_RETURN(placement.crs_wkt, CrsWkt("EPSG:32632"));
  if (kind != "dem") {
    const Site site = GenerateSite({.size_m = std::sqrt(count / kPointsPerM2)});
    SurveyOptions flight{.points_per_m2 = kPointsPerM2};
    if (kind == "patch") {
      // Another flight over 1% of the site, off its middle so that it lines up with no tile.
      const Eigen::Vector2d sides_m = site.world.terrain().area_m().sizes();
      flight.seed = 2;
      flight.area_m = Eigen::AlignedBox2d(0.13 * sides_m, 0.23 * sides_m);
    }
    return WriteSurvey(path, site.world, flight, placement);
  }
  const double size_m = count * kDemCellM;
  const Terrain hills =
      Terrain::Hills({.size_m = size_m,
                      .relief_m = size_m / 20,
                      .cell_m = std::max(kDemCellM, size_m / kTerrainCellsAcross)});
  return WriteDem(path, hills, {.cell_m = kDemCellM, .noise_m = 0.1}, placement);
}

}  // namespace
}  // namespace terrafix

int main(int argc, char** argv) {
  const std::string_view kind = argc == 4 ? argv[1] : "";
  int64_t count = 0;
  if ((kind != "survey" && kind != "patch" && kind != "dem") ||
      !absl::SimpleAtoi(argv[2], &count) || count < 1) {
    std::cerr << "Usage: generate_map survey|patch POINTS FILE.las | dem CELLS_ACROSS FILE.tif\n";
    return 2;
  }
  const absl::Status status = terrafix::GenerateMap(kind, static_cast<double>(count), argv[3]);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
