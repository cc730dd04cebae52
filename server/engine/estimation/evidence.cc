#include "engine/estimation/evidence.h"

#include <cmath>

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

// How far the stored ground may be from the true one, in cells.
constexpr float kHeightToleranceCells = 0.5F;

// In resolutions: a beam this near to its end or to the ground is bound to pass close by something.
constexpr float kShortOfReturn = 3;
constexpr float kClearOfGround = 1.5F;

// The upward part of the normal of what counts as level.
constexpr float kLevelNormal = 0.8F;
// Half of all Gaussian errors are within this many standard deviations.
constexpr double kMedianInSigmas = 0.675;

constexpr size_t kPointsPerTracedBeam = 32;
constexpr size_t kFewestBeamsToTrace = 64;
constexpr size_t kMostBeamsToTrace = 128;
constexpr int kStepsPerBeam = 12;

// Heights of a raster, by offset from the body.
class HeightsAround {
 public:
  HeightsAround(RasterView<float> heights_m, const GridFrame& frame, const Eigen::Vector3d& body_m)
      : heights_m_(std::move(heights_m)),
        cells_per_m_(static_cast<float>(1 / frame.cell_m)),
        body_cells_(((body_m.head<2>() - frame.AreaOf(heights_m_.box()).min()) / frame.cell_m)
                        .cast<float>()),
        body_height_m_(static_cast<float>(body_m.z())) {}

  // The highest of the four cells around, above the body. A hole only if all four are.
  float Highest(const Eigen::Vector3f& offset_m) const {
    return Largest(Around(offset_m)) - body_height_m_;
  }
  float Lowest(const Eigen::Vector3f& offset_m) const {
    return -Largest(-Around(offset_m)) - body_height_m_;
  }

 private:
  static float Largest(const Eigen::Matrix2f& heights_m) {
    constexpr float kNothing = -std::numeric_limits<float>::infinity();
    float largest_m = kNothing;
    // In this order, a NaN is passed over.
    for (int i = 0; i < 4; ++i) largest_m = std::max(largest_m, heights_m(i));
    return largest_m == kNothing ? kHole : largest_m;
  }

  [[gnu::always_inline]] Eigen::Matrix2f Around(const Eigen::Vector3f& offset_m) const {
    const CellBox& box = heights_m_.box();
    const Eigen::Array2f at = (body_cells_ + offset_m.head<2>() * cells_per_m_).array() - 0.5F;
    if (!(at >= 0 && at < Eigen::Array2f(box.width - 1, box.height - 1)).all()) {
      return Eigen::Matrix2f::Constant(kHole);
    }
    return heights_m_.Square<2>(box.x + static_cast<int>(at.x()), box.y + static_cast<int>(at.y()));
  }

  RasterView<float> heights_m_;
  float cells_per_m_;
  Eigen::Vector2f body_cells_;
  float body_height_m_;
};

// No beam passes through the ground. Leaves, and buildings since pulled down, would prove nothing.
double ShareOfBlockedBeams(const HeightsAround& ground, const Eigen::Vector3f& start_m,
                           const VectorColumns& ends_m, float tolerance_m) {
  const size_t beams = std::min(ends_m.size, std::clamp(ends_m.size / kPointsPerTracedBeam,
                                                        kFewestBeamsToTrace, kMostBeamsToTrace));
  double blocked = 0;
  for (size_t beam = 0; beam < beams; ++beam) {
    const Eigen::Vector3f end_m = VectorAt(ends_m, beam * ends_m.size / beams);
    for (int step = 1; step < kStepsPerBeam; ++step) {
      const Eigen::Vector3f at_m = start_m + (end_m - start_m) * step / kStepsPerBeam;
      if (at_m.z() < ground.Lowest(at_m) - tolerance_m) {
        ++blocked;
        break;
      }
    }
  }
  return blocked / static_cast<double>(beams);
}

struct Heights {
  HeightsAround top;
  HeightsAround ground;
};

absl::StatusOr<Heights> HeightsUnder(const Layer& layer, const ScanPoints& points,
                                     const Pose& T_site_body) {
  const GridFrame& grid = layer.info().grid;
  const CellBox cells = grid.CellsOver(points.AreaAround(T_site_body));
  TERRAFIX_ASSIGN_OR_RETURN(RasterView<float> top_m, layer.ViewTop(cells));
  TERRAFIX_ASSIGN_OR_RETURN(RasterView<float> ground_m, layer.ViewGround(cells));
  return Heights{{std::move(top_m), grid, T_site_body.translation()},
                 {std::move(ground_m), grid, T_site_body.translation()}};
}

// A return that misses the surface may be hidden under a roof or a crown, or be over a hole.
void ExcuseMisses(const Heights& heights, const VectorColumns& offsets_m, float tolerance_m,
                  std::vector<float>& supports) {
  // Listing the misses first lets their reads of the map overlap.
  std::vector<uint32_t> misses(supports.size() + 1);
  size_t count = 0;
  for (uint32_t i = 0; i < supports.size(); ++i) {
    misses[count] = i;
    count += supports[i] >= kDecision.hidden_support ? 0 : 1;
  }
  size_t under_top = 0;
  for (const uint32_t i : std::span(misses).first(count)) {
    const float highest_m = heights.top.Highest(VectorAt(offsets_m, i));
    if (std::isnan(highest_m + supports[i])) {
      supports[i] = kHole;
      continue;
    }
    misses[under_top] = i;
    under_top += offsets_m.z[i] < highest_m ? 1 : 0;
  }
  for (const uint32_t i : std::span(misses).first(under_top)) {
    const float ground_m = heights.ground.Highest(VectorAt(offsets_m, i));
    const auto is_hidden = static_cast<float>(offsets_m.z[i] > ground_m + tolerance_m);
    supports[i] = std::max(supports[i], is_hidden * kDecision.hidden_support);
  }
}

// The standard deviation of the returns about the level surfaces that they meet.
double ScatterOnLevelSurfaces(const Alignment& alignment) {
  const Matches& matches = alignment.matches();
  std::vector<float> residuals_m = {0};
  for (size_t i = 0; i < matches.normals.size; i += alignment.points().stride_for_median()) {
    if (matches.variances_m2[i] > Matches::kNone && std::abs(matches.normals.z[i]) > kLevelNormal) {
      residuals_m.push_back(
          std::abs(VectorAt(matches.normals, i).dot(VectorAt(matches.errors_m, i))));
    }
  }
  return Quantile(std::move(residuals_m), 0.5) / kMedianInSigmas;
}

}  // namespace

double LeadInScore(const Place& place, std::span<const Place> places, double scan_radius_m,
                   double resolution_m) {
  double rival_score = 0;
  for (const Place& other : places) {
    if (DisplacementBetween(place.T_site_body, other.T_site_body, scan_radius_m) >
        kSamePlaceResolutions * resolution_m)
      rival_score = std::max(rival_score, other.evidence.score);
  }
  return rival_score > 0 ? place.evidence.score / rival_score : 0;
}

absl::StatusOr<Evidence> GatherEvidence(const Layer& layer, Alignment& alignment,
                                        const Pose& T_site_body,
                                        const Eigen::Vector3f& viewpoint_m) {
  const GridFrame& grid = layer.info().grid;
  TERRAFIX_ASSIGN_OR_RETURN(const Heights heights,
                            HeightsUnder(layer, alignment.points(), T_site_body));
  const auto tolerance_m = static_cast<float>(kHeightToleranceCells * grid.cell_m);

  alignment.Place(T_site_body);
  Evidence evidence{.support = alignment.Agreements()};
  ExcuseMisses(heights, alignment.offsets_m(), tolerance_m, evidence.support);
  double score = 0;
  int over_map = 0;
  int explained = 0;
  int hidden = 0;
  for (const float support : evidence.support) {
    if (std::isnan(support)) continue;
    ++over_map;
    score += support;
    explained += static_cast<int>(support >= kOnSurfaceAgreement);
    hidden += static_cast<int>(support == kDecision.hidden_support);
  }
  evidence.overlap = over_map / static_cast<double>(evidence.support.size());
  evidence.score = score / std::max(over_map, 1);
  evidence.explained = static_cast<double>(explained) / std::max(over_map, 1);
  evidence.hidden = static_cast<double>(hidden) / std::max(over_map, 1);
  evidence.residual_m = alignment.MedianResidual();
  evidence.blocked =
      ShareOfBlockedBeams(heights.ground, T_site_body.linear().cast<float>() * viewpoint_m,
                          alignment.offsets_m(), tolerance_m);

  const Eigen::Vector2i cell = grid.CellAt(T_site_body.translation().head<2>());
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> noise_m, layer.NoiseOver({cell.x(), cell.y(), 1, 1}));
  evidence.noise = {noise_m.values()[0], ScatterOnLevelSurfaces(alignment)};
  return evidence;
}

Cloud SpotsAlongBeams(const Scan& scan, double resolution_m) {
  Cloud spots_m;
  float phase = 0;
  for (const Eigen::Vector3f& return_m : scan.points_m) {
    const Eigen::Vector3f beam_m = return_m - scan.viewpoint_m;
    const float clear_m = beam_m.norm() - kShortOfReturn * static_cast<float>(resolution_m);
    phase = std::fmod(phase + std::numbers::phi_v<float>, 1.0F);
    // Beams fan out, so the root spreads the spots evenly over the ground.
    if (clear_m > 0)
      spots_m.emplace_back(scan.viewpoint_m + beam_m.normalized() * clear_m * std::sqrt(phase));
  }
  return spots_m;
}

absl::StatusOr<std::vector<float>> GatherClearance(const Layer& layer, Alignment& spots,
                                                   const Pose& T_site_body) {
  TERRAFIX_ASSIGN_OR_RETURN(const Heights heights,
                            HeightsUnder(layer, spots.points(), T_site_body));
  const auto resolution_m = static_cast<float>(spots.resolution_m());
  spots.Place(T_site_body);
  std::vector<float> clearance(spots.points().size(), 1);
  for (size_t i = 0; i < clearance.size(); ++i) {
    const Eigen::Vector3f offset_m = VectorAt(spots.offsets_m(), i);
    const float height = (offset_m.z() - heights.ground.Highest(offset_m)) / resolution_m;
    if (std::isnan(heights.top.Highest(offset_m))) {
      clearance[i] = kHole;
    } else if (height < -1) {
      clearance[i] = 0;
    } else if (height > kClearOfGround && spots.matches().variances_m2[i] > Matches::kNone) {
      clearance[i] -=
          std::exp(-(VectorAt(spots.matches().errors_m, i) / resolution_m).squaredNorm());
    }
  }
  return clearance;
}

}  // namespace terrafix
