#pragma once

// Maps that only tests and benchmarks make, in memory and as files.

#include <span>
#include <vector>

#include "engine/geometry/grid.h"
#include "tools/simulation/mapping.h"

namespace terrafix {

// The points that WriteSurvey writes.
std::vector<Eigen::Vector3d> SampleSurvey(const World& world, const SurveyOptions& options = {});

struct DemOptions {
  double cell_m = 10;
  double noise_m = 0;  // standard deviation
  uint64_t seed = 1;
};

// The mean height of the ground in each cell that lies wholly on the terrain.
HeightGrid SampleDem(const Terrain& terrain, const DemOptions& options = {});

// Streams the same heights to a GeoTIFF file.
absl::Status WriteDem(const std::filesystem::path& path, const Terrain& terrain,
                      const DemOptions& options = {}, const Placement& placement = {});

// Writes a whole survey to the millimetre. `crs_wkt` may be empty, here and below.
absl::Status WriteLas(const std::filesystem::path& path, std::span<const Eigen::Vector3d> points,
                      const std::string& crs_wkt);

absl::Status WriteGeoTiff(const std::filesystem::path& path, const HeightGrid& grid,
                          const std::string& crs_wkt);

}  // namespace terrafix
