#include "engine/estimation/diagnose.h"

#include <absl/strings/str_format.h>

#include <Eigen/Eigenvalues>

#include "base/status_macros.h"
#include "engine/estimation/blocked_view.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/map_error.h"
#include "engine/estimation/observe.h"
#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

// A 2D lidar's returns lie this near to one plane through it: its noise, and its beam's wobble.
constexpr double kPlaneThicknessM = 0.03;
constexpr double kPlaneThicknessRad = 0.001;

constexpr int kRoundsToDiagnose = 1;

// A scan that reaches fewer resolutions than this sees little of a map's detail.
constexpr double kCoarseResolutions = 12;
// A map with this many times a good one's noise is rough.
constexpr double kRoughNoises = 3;

bool IsSinglePlane(const ScanPoints& points, const Eigen::Vector3f& viewpoint_m) {
  Eigen::Matrix3d moments_m2 = Eigen::Matrix3d::Zero();
  const double thickness_m2 = Square(kPlaneThicknessM + kPlaneThicknessRad * points.radius_m());
  // More points only add to the moments, so the first few settle it for nearly any scan.
  constexpr size_t kStride = 16;
  for (size_t first = 0; first < kStride; ++first) {
    for (size_t i = first; i < points.size(); i += kStride) {
      const Eigen::Vector3d beam_m = (points[i] - viewpoint_m).cast<double>();
      moments_m2.noalias() += beam_m * beam_m.transpose();
    }
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> shape;
    shape.computeDirect(moments_m2 / static_cast<double>(points.size()), Eigen::EigenvaluesOnly);
    if (shape.eigenvalues()[0] >= thickness_m2) return false;
  }
  return true;
}

// Near a lidar, the ground is a dense layer beneath all else.
bool HasGroundOverhead(const Scan& scan) {
  constexpr double kNearestShare = 0.3;
  constexpr double kStrayShare = 0.02;
  Cloud near_m = scan.points_m;
  std::ranges::sort(near_m, {}, [&](const Eigen::Vector3f& point_m) {
    return (point_m - scan.viewpoint_m).head<2>().squaredNorm();
  });
  std::vector<float> heights_m;
  for (size_t i = 0; static_cast<double>(i) < kNearestShare * static_cast<double>(near_m.size());
       ++i)
    heights_m.push_back(near_m[i].z() - scan.viewpoint_m.z());
  const float median_m = Quantile(heights_m, 0.5);
  return median_m > 0 || Quantile(heights_m, 1 - kStrayShare) - median_m <
                             median_m - Quantile(heights_m, kStrayShare);
}

// Where the scan surely belongs, at any heading, in a wide area round the prior.
absl::StatusOr<std::optional<Rival>> FindRegardless(const Layer& layer, const Scan& scan,
                                                    const Prior& prior,
                                                    const IsCancelled& is_cancelled) {
  Prior wide = FarAround({.position = prior.position}, layer.info());
  if (MustKeepHeading(prior, layer.info())) wide.yaw = prior.yaw;
  TERRAFIX_ASSIGN_OR_RETURN(
      const std::optional<Findings> found,
      Observe(layer, scan, wide, is_cancelled, {.chance_for_fix = 0, .rounds = kRoundsToDiagnose}));
  if (!found || found->flaw || found->doubt.chance() > kDecision.most_fix_chance)
    return std::nullopt;
  return Rival{found->diagnostics.T_site_body, found->diagnostics.score};
}

absl::StatusOr<std::optional<Answer>> UpsideDown(const Layer& layer, Scan scan, const Prior& prior,
                                                 const IsCancelled& is_cancelled) {
  if (!HasGroundOverhead(scan)) return std::nullopt;
  for (Eigen::Vector3f& point_m : scan.points_m)
    point_m.tail<2>() = 2 * scan.viewpoint_m.tail<2>() - point_m.tail<2>();
  TERRAFIX_ASSIGN_OR_RETURN(const auto place, FindRegardless(layer, scan, prior, is_cancelled));
  if (!place) return std::nullopt;
  return NoFix(Reason::kUpsideDown,
               "the scan would fit if the lidar were upside down; check its mounting, whose roll "
               "may need 180 degrees more");
}

absl::StatusOr<std::optional<Answer>> WrongPrior(const Layer& layer, const Scan& scan,
                                                 const Prior& prior,
                                                 const IsCancelled& is_cancelled) {
  if ((!prior.position && !prior.yaw && !prior.tilt) || MustKeepHeading(prior, layer.info()))
    return std::nullopt;
  TERRAFIX_ASSIGN_OR_RETURN(const auto place, FindRegardless(layer, scan, prior, is_cancelled));
  if (!place) return std::nullopt;
  const Belief expected = BeliefFrom(prior, place->T_site_body);
  if (SquaredDistance(Widened(expected, StatedShiftOf(layer.info())), place->T_site_body) <
      kContradiction)
    return std::nullopt;
  return Decide({.overruling = Overruling{*place, expected.pose}});
}

std::optional<Answer> PoorMap(const LayerInfo& layer, const Prior& prior, const Findings& findings,
                              const Answer& refusal) {
  if (refusal.reason == Reason::kOffMap) return std::nullopt;
  if (findings.scan_radius_m < kCoarseResolutions * layer.resolution_m) {
    return NoFix(Reason::kPoorMap,
                 absl::StrFormat("the map is too coarse for this scan, which reaches about %.0f m: "
                                 "its resolution is %.3g m",
                                 findings.scan_radius_m, layer.resolution_m));
  }
  if (findings.measured_noise_m > kRoughNoises * layer.best_accuracy.noise_m) {
    return NoFix(Reason::kPoorMap,
                 absl::StrFormat("the map is too rough here: its heights scatter by %.2g m, and %s",
                                 findings.measured_noise_m, refusal.explanation));
  }
  if (!prior.position || findings.explained_at_prior == 0 ||
      findings.explained_at_prior >= kDecision.least_explained_if_free)
    return std::nullopt;
  return NoFix(
      Reason::kPoorMap,
      absl::StrFormat("the map seems out of date here, unless the prior is over %.0f m "
                      "off: it explains only %.0f%% of the scan",
                      kFarthestCells * layer.grid.cell_m, 100 * findings.explained_at_prior));
}

}  // namespace

std::optional<Answer> RefusalOf(const Layer& layer, const Scan& scan, const ScanPoints& points,
                                const Prior& prior) {
  if (points.size() == 0) {
    return NoFix(
        Reason::kTooLittleInScan,
        "the scan has no usable point within range; it must be in metres, in its sensor's frame");
  }
  if (!points.CoversEnoughGround()) {
    return BlockedView(scan, /*explained=*/0)
        .value_or(NoFix(Reason::kTooLittleInScan,
                        absl::StrFormat("the scan's %d usable points cover too little ground for a "
                                        "map with a resolution of "
                                        "%.3g m",
                                        points.size(), layer.info().resolution_m)));
  }
  if (IsSinglePlane(points, scan.viewpoint_m)) {
    return NoFix(Reason::kSinglePlane,
                 "the scan is a single plane, as from a 2D lidar; placing it takes a 3D scan");
  }
  if (!layer.HasDataIn(layer.info().grid.CellsOver(RegionOf(prior, layer.info()).area_m))) {
    return NoFix(Reason::kOffMap,
                 "the expected position is off the map, whose x and y are in metres");
  }
  return std::nullopt;
}

absl::StatusOr<Answer> Diagnose(const Layer& layer, const Scan& scan, const Prior& prior,
                                const Findings& findings, Answer refusal,
                                const IsCancelled& is_cancelled) {
  if (findings.overruling) return refusal;
  TERRAFIX_ASSIGN_OR_RETURN(std::optional<Answer> cause,
                            UpsideDown(layer, scan, prior, is_cancelled));
  // A place within the prior that is more likely right than not speaks for the prior.
  if (!cause && (findings.flaw || findings.doubt.chance() > 0.5)) {
    TERRAFIX_ASSIGN_OR_RETURN(cause, WrongPrior(layer, scan, prior, is_cancelled));
  }
  if (!cause) cause = BlockedView(scan, findings.diagnostics);
  if (!cause) cause = PoorMap(layer.info(), prior, findings, refusal);
  if (!cause) return refusal;
  refusal.reason = cause->reason;
  refusal.explanation = std::move(cause->explanation);
  if (cause->reason != Reason::kPoorMap) refusal.rivals = std::move(cause->rivals);
  return refusal;
}

}  // namespace terrafix
