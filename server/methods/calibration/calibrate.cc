#include "methods/calibration/calibrate.h"

#include <absl/strings/str_format.h>

#include "engine/geometry/belief.h"

namespace terrafix {
namespace {

// 30 degrees, and ground that slopes a little.
constexpr double kUprightRad = Radians(35);
// Without a guess: both lidars are on one vehicle.
constexpr double kLongestBaselineM = 15;
// One match overlaps clearly, or slightly, better than another if by these factors.
constexpr double kClearlyBetter = 1.25;
constexpr double kSlightlyBetter = 1.05;
constexpr double kLeastCloudOverlap = 0.15;
// Matches that differ by less than this turn lay the same walls on parallel ones.
constexpr double kSameTurnRad = Radians(10);

// A fix is within these. Half a degree is 9 cm at 10 m.
constexpr double kCalibrationToleranceM = 0.05;
constexpr double kCalibrationToleranceRad = Radians(0.5);
constexpr double kSigmasInTolerance = 3;

constexpr const char* kHowToPark =
    "park 3 to 8 m from an inside corner, where each lidar sees several metres of both walls and "
    "of the ground";

std::optional<Answer> RefusalOf(const PlanesInView& view, const char* lidar) {
  if (view.planes.size() < 3) {
    return NoFix(Reason::kTooLittleInScan,
                 absl::StrFormat("the %s lidar sees %d of the 3 large planes that it needs; %s",
                                 lidar, view.planes.size(), kHowToPark));
  }
  if (HasCorner(view.planes)) return std::nullopt;
  return NoFix(Reason::kFeatureless,
               absl::StrFormat("the planes that the %s lidar sees are nearly parallel; %s", lidar,
                               kHowToPark));
}

bool IsPlausible(const CornerMatch& match, const std::optional<PoseEstimate>& guess) {
  if (guess) {
    const Matrix6d of_match =
        DiagonalCovariance(kCalibrationToleranceM, kCalibrationToleranceM, kCalibrationToleranceRad,
                           kCalibrationToleranceRad);
    return SquaredDistance(Widened(BeliefFrom(*guess), of_match), match.T_reference_other) <
           kContradiction;
  }
  const PlanePair& ground = match.corner[0];
  return std::min(ground.reference->normal.z(), ground.other->normal.z()) > std::cos(kUprightRad) &&
         match.T_reference_other.translation().norm() < kLongestBaselineM;
}

// A square corner looks the same with a wall for its ground, so a lidar on its side also matches as
// an upright one. That match may well overlap better, but it hoists the lidar far from the other.
bool Outdoes(const CornerMatch& leaning, const CornerMatch& upright) {
  const bool is_nearer = leaning.T_reference_other.translation().norm() <
                         upright.T_reference_other.translation().norm();
  return leaning.overlap > (is_nearer ? kLeastCloudOverlap : kSlightlyBetter * upright.overlap);
}

// Why the best plausible match cannot be taken, if so.
std::optional<Answer> DoubtAbout(const CornerMatch& best, const std::vector<CornerMatch>& matches,
                                 const std::optional<PoseEstimate>& guess) {
  const auto leader = std::ranges::find_if(matches, [&](const CornerMatch& match) {
    return !IsPlausible(match, guess) &&
           (guess ? match.overlap > kClearlyBetter * best.overlap : Outdoes(match, best));
  });
  if (leader != matches.end()) {
    Answer answer = NoFix(Reason::kPriorDisagrees,
                          guess ? "the scans fit better at a transform that the guess rules out"
                                : "the scans also fit with a lidar that is not upright; give a "
                                  "rough guess");
    answer.rivals = {{leader->T_reference_other, leader->overlap}};
    return answer;
  }
  if (best.overlap < kLeastCloudOverlap) {
    return NoFix(Reason::kNoMatch,
                 absl::StrFormat("the lidars hardly see the same places; %s", kHowToPark));
  }
  // Rooms are too often symmetric for the overlap to choose between their corners.
  std::vector<Rival> rivals;
  for (const CornerMatch& match : matches) {
    const double turn_rad =
        ChangeBetween(best.T_reference_other, match.T_reference_other).tail<3>().norm();
    if (IsPlausible(match, guess) &&
        (turn_rad > kSameTurnRad || kClearlyBetter * match.overlap >= best.overlap))
      rivals.push_back({match.T_reference_other, match.overlap});
  }
  if (rivals.size() == 1) return std::nullopt;
  Answer answer = NoFix(Reason::kAmbiguous,
                        absl::StrFormat("the corners match in %d ways; give a %s guess, or park "
                                        "where only one corner is in view",
                                        rivals.size(), guess ? "closer" : "rough"));
  answer.rivals = std::move(rivals);
  return answer;
}

}  // namespace

Calibration CalibrateByMatch(const CornerMatch& match, CalibrationMethod method) {
  PoseEstimate estimate = AlignPlanes(match.pairs, match.T_reference_other);
  Vector6d formula_error = Vector6d::Zero();
  if (method == CalibrationMethod::kHaas) {
    formula_error = ChangeBetween(estimate.pose, AlignByHaas(match.corner));
    estimate = {AlignByHaas(match.corner),
                estimate.covariance + formula_error * formula_error.transpose()};
  }
  const CalibrationCheck check = CheckAlignment(match.corner, estimate.pose);
  const double sigma_m = std::sqrt(estimate.covariance.diagonal().head<3>().sum());
  const double sigma_rad = std::sqrt(estimate.covariance.diagonal().tail<3>().sum());

  Answer answer{
      .status = FixStatus::kPartial, .reason = Reason::kFeatureless, .estimate = estimate};
  if (check.LargestDisagreement() > kCalibrationToleranceRad) {
    answer.reason = Reason::kNoMatch;
    answer.explanation = absl::StrFormat(
        "the angles between the planes differ by up to %.1f degrees from one lidar to the other; "
        "a wall is not flat, or a lidar's own calibration is off",
        Degrees(check.LargestDisagreement()));
  } else if (kSigmasInTolerance * formula_error.head<3>().norm() > kCalibrationToleranceM) {
    answer.explanation = absl::StrFormat(
        "the planes are not square, which puts Haas's formula %.2f m off; use the default method",
        formula_error.head<3>().norm());
  } else if (!(kSigmasInTolerance * sigma_m <= kCalibrationToleranceM &&
               kSigmasInTolerance * sigma_rad <= kCalibrationToleranceRad)) {
    answer.explanation =
        absl::StrFormat("the planes pin down the transform only to %.3f m and %.2f degrees; %s",
                        sigma_m, Degrees(sigma_rad), kHowToPark);
  } else {
    answer.status = FixStatus::kFix;
    answer.reason = Reason::kNone;
  }
  return {std::move(answer), check};
}

Calibration Calibrate(const Cloud& reference_m, const Cloud& other_m,
                      const CalibrationOptions& options) {
  const PlanesInView reference = FindPlanes(reference_m);
  if (auto refusal = RefusalOf(reference, "reference")) return {*std::move(refusal)};
  const PlanesInView other = FindPlanes(other_m);
  if (auto refusal = RefusalOf(other, "other")) return {*std::move(refusal)};

  const std::vector<CornerMatch> matches = MatchCorners(reference, other);
  if (matches.empty()) {
    return {NoFix(Reason::kNoMatch,
                  absl::StrFormat("the lidars see corners with different angles; %s", kHowToPark))};
  }
  const auto best = std::ranges::find_if(
      matches, [&](const CornerMatch& match) { return IsPlausible(match, options.guess); });
  if (best == matches.end()) {
    return {NoFix(Reason::kPriorDisagrees,
                  options.guess ? "no match of the corners is near the guess"
                                : "the corners match only with a lidar that is not upright; give "
                                  "a rough guess")};
  }
  if (auto doubt = DoubtAbout(*best, matches, options.guess)) return {*std::move(doubt)};
  return CalibrateByMatch(*best, options.method);
}

}  // namespace terrafix
