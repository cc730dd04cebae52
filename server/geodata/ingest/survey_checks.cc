#include "geodata/ingest/survey_checks.h"

#include <absl/strings/str_format.h>

#include <cmath>
#include <limits>

#include "base/file.h"
#include "geodata/crs/georeference.h"

namespace terrafix {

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

absl::Status CheckNotDegrees(const std::filesystem::path& file, const Eigen::AlignedBox3d& bounds) {
  // No survey is 200 km wide, and none in metres is both this narrow and taller than wide.
  constexpr double kWidestDeg = 2;
  const double width = bounds.sizes().head<2>().maxCoeff();
  const Eigen::Vector3d middle = bounds.center();
  const bool looks_like_degrees = width > 0 && width < std::min(kWidestDeg, bounds.sizes().z()) &&
                                  middle.head<2>().cwiseAbs().maxCoeff() <= 360;
  if (!looks_like_degrees) return absl::OkStatus();
  return BadFile(
      file, "the survey names no CRS, and its width of ", width,
      " looks like degrees; give its CRS with --crs, such as EPSG:4326 for longitude in x "
      "and latitude in y, and with --z-unit the unit of heights that are not in metres");
}

}  // namespace terrafix
