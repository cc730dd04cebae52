// Writes a survey or a DEM of a generated site, and scans of it with their truth.

#include <absl/strings/numbers.h>

#include <iostream>
#include <string_view>

#include "base/status_macros.h"
#include "support/generated_maps.h"
#include "tools/simulation/recording.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

absl::Status GenerateRecording(double size_m, const RecordingOptions& options,
                               const std::filesystem::path& folder) {
  const Site site = GenerateSite({.size_m = size_m});
  TERRAFIX_RETURN_IF_ERROR(WriteRecording(folder, site, options));
  TERRAFIX_ASSIGN_OR_RETURN(const Placement placement, PlaceOnEarth());
  return WriteSurvey(folder / "map.las", site.world, {}, placement);
}

// Bare hills as an orbiter maps them, and a rover's stops on a circle.
absl::Status GenerateDemRecording(double size_m, RecordingOptions options,
                                  const std::filesystem::path& folder) {
  const Terrain hills = Terrain::Hills({.size_m = size_m, .relief_m = size_m / 12, .cell_m = 5});
  options.lidar = kTerrainScanner;
  TERRAFIX_RETURN_IF_ERROR(
      WriteRecording(folder, {World(hills), CircleAround({0, 0}, size_m / 4, false)}, options));
  TERRAFIX_ASSIGN_OR_RETURN(const Placement placement, PlaceOnEarth());
  return WriteDem(folder / "map.tif", hills, {.cell_m = 20, .noise_m = 1}, placement);
}

}  // namespace
}  // namespace terrafix

int main(int argc, char** argv) {
  const std::string_view kind = argc == 5 ? argv[1] : "";
  int size_m = 0;
  terrafix::RecordingOptions options{.at_rest = kind != "drive"};
  if ((kind != "drive" && kind != "stops" && kind != "dem-stops") ||
      !absl::SimpleAtoi(argv[2], &size_m) || size_m < 1 ||
      !absl::SimpleAtoi(argv[3], &options.scans) || options.scans < 1) {
    std::cerr << "Usage: generate_recording drive|stops|dem-stops SIZE_M SCANS FOLDER\n";
    return 2;
  }
  const absl::Status status = kind == "dem-stops"
                                  ? terrafix::GenerateDemRecording(size_m, options, argv[4])
                                  : terrafix::GenerateRecording(size_m, options, argv[4]);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
