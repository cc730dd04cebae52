#include "methods/corners/corners.h"

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/search/region.h"
#include "engine/search/scan_ground.h"
#include "methods/corners/matching.h"
#include "methods/corners/settling.h"

namespace terrafix {
namespace corners {
namespace {

// The side of the blocks of positions in which a map is searched, which bounds the memory.
constexpr int kBlockPx = 160;
// Between two headings, the scan's rim moves by this much.
constexpr double kYawStepPx = 2;
// Matches this close are one place.
constexpr double kPlacePx = 3;
constexpr size_t kPlacesToPropose = 8;
constexpr size_t kGroundPoints = 500;

// A scan as the method sees it.
struct Sketch {
  int cells_per_pixel = 1;
  int reach_px = 0;
  double radius_m = 0;
  ByCut<Features> features;
};

Sketch SketchOf(const Cloud& levelled_m, std::span<const float> heights_m, double cell_m) {
  Sketch sketch{.cells_per_pixel = CellsPerPixel(levelled_m, heights_m, cell_m),
                .radius_m = RadiusOf(levelled_m, cell_m)};
  const ByCut<Plan> plans = ProjectScan(levelled_m, heights_m, sketch.cells_per_pixel * cell_m);
  sketch.reach_px = plans[0].box.end_x();
  for (size_t cut = 0; cut < plans.size(); ++cut) {
    const Outline outline(plans[cut], SeenFrom::kGround);
    sketch.features[cut] = {FindCorners(outline), outline.edges()};
  }
  return sketch;
}

// The best places in `region`, best first.
absl::StatusOr<std::vector<Peak>> FindPlaces(const Layer& layer, const Sketch& sketch,
                                             const Region& region,
                                             const IsCancelled& is_cancelled) {
  const int factor = sketch.cells_per_pixel;
  const GridFrame frame{layer.info().grid.origin_m, layer.info().grid.cell_m * factor};
  const CellBox mapped = layer.info().cells().Coarsened(factor);
  const std::vector<double> yaws_rad = region.Yaws(kYawStepPx * frame.cell_m / sketch.radius_m);
  BestPeaks best(kPlacesToPropose, kPlacePx * frame.cell_m, sketch.radius_m);
  const CellBox pixels = frame.CellsOver(region.area_m).Intersection(mapped);
  for (const CellBox& block : BlocksWithData(layer, pixels, kBlockPx, factor)) {
    TERRAFIX_ASSIGN_OR_RETURN(
        const ByCut<Plan> plans,
        ProjectMap(layer, block.Grown(sketch.reach_px).Intersection(mapped), factor));
    const CornerMatcher matcher(plans);
    for (const double yaw_rad : yaws_rad) {
      if (is_cancelled()) return absl::CancelledError("the search was stopped");
      for (const auto& [T_map_scan, score] : matcher.MatchesAt(sketch.features, yaw_rad, block)) {
        const Eigen::Vector2d position_m = frame.origin_m + frame.cell_m * T_map_scan.translation();
        best.Offer({position_m, Eigen::Rotation2Dd(T_map_scan.linear()).angle(), score});
      }
    }
  }
  return best.peaks();
}

}  // namespace
}  // namespace corners

absl::StatusOr<std::vector<Candidate>> SearchByCorners(const Layer& layer, const Scan& scan,
                                                       const Prior& prior,
                                                       const IsCancelled& is_cancelled) {
  const double cell_m = layer.info().grid.cell_m;
  const Prior::Tilt tilt = prior.tilt.value_or(kOnItsWheels);
  const Pose T_levelled_body(RotationFromAngles(tilt.roll_rad, tilt.pitch_rad, 0));
  Cloud levelled_m;
  for (const Eigen::Vector3f& body_m : scan.points_m) {
    const Eigen::Vector3f point_m = T_levelled_body.cast<float>() * body_m;
    if (point_m.head<2>().norm() <= kSurveySearchRangeCells * cell_m) levelled_m.push_back(point_m);
  }
  const ScanGround ground = FindScanGround(levelled_m, cell_m);
  const corners::Sketch sketch = corners::SketchOf(levelled_m, ground.heights_m, cell_m);
  TERRAFIX_ASSIGN_OR_RETURN(
      const std::vector<Peak> places,
      corners::FindPlaces(layer, sketch, RegionOf(prior, layer.info()), is_cancelled));

  const Cloud ground_m = EvenSample(ground.points_m, corners::kGroundPoints);
  std::vector<Candidate> candidates;
  for (const Peak& place : places) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    TERRAFIX_ASSIGN_OR_RETURN(const Pose guess, SeatOnGround(layer, ground_m, place));
    TERRAFIX_ASSIGN_OR_RETURN(const Pose settled, corners::SettleByIcp(layer, levelled_m, guess));
    candidates.push_back({settled * T_levelled_body, guess * T_levelled_body});
  }
  return candidates;
}

}  // namespace terrafix
