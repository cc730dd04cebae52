#include "localization/judgement.h"

#include <absl/strings/str_format.h>

#include "registration/comparison.h"

namespace terrafix {
namespace {

constexpr double kToleranceRad = Radians(5);
// A fix's tolerance is at least this many of its standard deviations.
constexpr double kSigmasInTolerance = 3.0;
// Six honest degrees of freedom exceed this squared Mahalanobis distance once in 100,000 times.
constexpr double kContradiction = 33;

constexpr double kLeastOverlap = 0.3;
constexpr double kLeastExplained = 0.7;
constexpr double kMostBlocked = 0.25;
// In standard deviations: see Superiority.
constexpr double kClearLead = 4.0;

Matrix6d DiagonalCovariance(double sigma_xy_m, double sigma_z_m, double sigma_tilt_rad,
                            double sigma_yaw_rad) {
  Vector6d sigmas;
  sigmas << sigma_xy_m, sigma_xy_m, sigma_z_m, sigma_tilt_rad, sigma_tilt_rad, sigma_yaw_rad;
  return sigmas.cwiseAbs2().asDiagonal();
}

// Why the map does not bear the scan out at a place, if it does not.
std::optional<std::string> FlawOf(const Evidence& evidence) {
  if (evidence.explained < kLeastExplained) {
    return absl::StrFormat("the map explains only %.0f%% of its points", 100 * evidence.explained);
  }
  if (evidence.blocked > kMostBlocked) {
    return absl::StrFormat("%.0f%% of its beams would have passed through the ground",
                           100 * evidence.blocked);
  }
  return std::nullopt;
}

class Judgement {
 public:
  Judgement(const MapInfo& map, const ScanPoints& points, const Findings& findings)
      : map_(map), points_(points), findings_(findings), best_(findings.best) {}

  Answer Verdict() const {
    if (best_.evidence.overlap < kLeastOverlap) {
      return NoFix(Reason::kOffMap, absl::StrFormat("only %.0f%% of the scan lies over the map",
                                                    100 * best_.evidence.overlap));
    }
    if (std::optional<Answer> refusal = CheckFit()) return *refusal;
    if (!findings_.measurement) {
      return NoFix(Reason::kTooLittleInScan, "the scan does not even settle height and tilt");
    }
    if (std::optional<Answer> refusal = CheckRivals(*findings_.measurement)) return *refusal;
    return Estimate(*findings_.measurement);
  }

  Diagnostics Diagnose() const {
    const Evidence& evidence = best_.evidence;
    double rival_score = 0;
    for (const Place& other : findings_.others) {
      if (IsElsewhere(other)) rival_score = std::max(rival_score, other.evidence.score);
    }
    return {.points_used = static_cast<int>(points_.size()),
            .overlap = evidence.overlap,
            .explained = evidence.explained,
            .residual_m = evidence.residual_m,
            .blocked = evidence.blocked,
            .score = evidence.score,
            .lead = rival_score > 0 ? evidence.score / rival_score : 0,
            .constrained_directions =
                findings_.measurement ? 6 - findings_.measurement->free_count : 0};
  }

 private:
  bool Allows(const Place& place) const {
    return IsAllowed(map_, points_, findings_.prior, place.T_site_body);
  }

  double LeadOver(const Place& other) const {
    return Superiority(points_, best_.evidence.agreements, other.evidence.agreements);
  }

  bool IsElsewhere(const Place& other) const {
    const Vector6d change = ChangeBetween(best_.T_site_body, other.T_site_body);
    return change.head<3>().norm() > ProbeDistanceOf(map_) ||
           change.tail<3>().norm() >
               std::min(kToleranceRad, ProbeDistanceOf(map_) / points_.radius_m());
  }

  std::optional<Answer> CheckFit() const {
    const Place* better = nullptr;
    for (const Place& other : findings_.others) {
      if (!Allows(other) && LeadOver(other) < -kClearLead &&
          (better == nullptr || other.evidence.score > better->evidence.score)) {
        better = &other;
      }
    }
    const std::optional<std::string> flaw = FlawOf(best_.evidence);
    if (better != nullptr && !FlawOf(better->evidence)) {
      const Vector6d change = ChangeBetween(best_.T_site_body, better->T_site_body);
      Answer answer =
          NoFix(Reason::kPriorDisagrees,
                absl::StrFormat("the scan disagrees with the prior: it fits better "
                                "%.0f m and %.0f degrees away",
                                change.head<3>().norm(), Degrees(change.tail<3>().norm())));
      answer.rivals = {{better->T_site_body, better->evidence.score}};
      return answer;
    }
    if (!flaw && better == nullptr && Allows(best_)) return std::nullopt;
    const std::string cause = flaw.value_or("it fits better elsewhere");
    return findings_.prior.position || !flaw
               ? NoFix(Reason::kPriorDisagrees, "the scan disagrees with the prior: " + cause)
               : NoFix(Reason::kNoMatch, "the scan fits nowhere: even at the best place, " + cause);
  }

  // A place along a free direction is no rival, since the covariance already covers it.
  std::optional<Answer> CheckRivals(const Measurement& measurement) const {
    const Belief widened = Widened(measurement.belief, 2 * MapErrorOf(map_, points_.radius_m()));
    std::vector<Rival> rivals = {{best_.T_site_body, best_.evidence.score}};
    for (const Place& other : findings_.others) {
      if (!Allows(other) || !IsElsewhere(other) || LeadOver(other) > kClearLead) continue;
      const Vector6d change = ChangeBetween(best_.T_site_body, other.T_site_body);
      if (measurement.free_count == 0 ||
          change.dot(widened.information * change) > kContradiction) {
        rivals.push_back({other.T_site_body, other.evidence.score});
      }
    }
    if (rivals.size() == 1) return std::nullopt;
    Answer answer = NoFix(Reason::kAmbiguous,
                          absl::StrFormat("%d places fit about equally well", rivals.size()));
    std::ranges::stable_sort(rivals, std::greater(), &Rival::score);
    answer.rivals = std::move(rivals);
    return answer;
  }

  Answer Estimate(const Measurement& measurement) const {
    const Belief fused = Fused(measurement.belief, BeliefFrom(findings_.prior, best_.T_site_body));
    const Matrix6d covariance = CovarianceOf(fused);
    const double size_m = map_.bounds_m.diagonal().head<2>().norm();
    if (LargestHorizontalSigma(covariance) > size_m || covariance(5, 5) > Square(Radians(30))) {
      return NoFix(
          Reason::kFeatureless,
          "the scan fits equally well along some direction, and the prior says nothing about it");
    }

    Answer answer{.status = FixStatus::kFix, .reason = Reason::kNone};
    answer.estimate = {fused.pose, covariance + MapErrorOf(map_, points_.radius_m())};
    const Matrix6d by_map = CovarianceOf(measurement.belief);
    const double sigma_m = std::max(LargestHorizontalSigma(by_map), std::sqrt(by_map(2, 2)));
    if (measurement.free_count > 0 || kSigmasInTolerance * sigma_m > FixToleranceOf(map_) ||
        Square(kSigmasInTolerance) * by_map.bottomRightCorner<3, 3>().trace() >
            Square(kToleranceRad)) {
      answer.status = FixStatus::kPartial;
      answer.reason = Reason::kFeatureless;
      answer.explanation =
          measurement.free_count > 0
              ? absl::StrFormat(
                    "the map pins down %d of 6 directions, and the rest come from the prior",
                    6 - measurement.free_count)
              : absl::StrFormat("the map pins down the position only to %.1f m", sigma_m);
    }
    return answer;
  }

  const MapInfo& map_;
  const ScanPoints& points_;
  const Findings& findings_;
  const Place& best_;
};

}  // namespace

double FixToleranceOf(const MapInfo& map) {
  return map.kind == MapKind::kSurvey ? 1 : std::min(5 * map.grid.cell_m, 100.0);
}

double ProbeDistanceOf(const MapInfo& map) { return 2.0 * ResolutionOf(map); }

Matrix6d MapErrorOf(const MapInfo& map, double scan_radius_m) {
  // A stated accuracy is about the whole map's position, so it neither narrows nor turns a pose.
  const MapAccuracy local = DefaultAccuracyOf(map);
  return DiagonalCovariance(std::max(local.sigma_xy_m, map.accuracy.sigma_xy_m),
                            std::max(local.sigma_z_m, map.accuracy.sigma_z_m),
                            local.sigma_z_m / scan_radius_m, local.sigma_xy_m / scan_radius_m);
}

bool IsAllowed(const MapInfo& map, const ScanPoints& points, const Prior& prior, const Pose& pose) {
  // A refined pose is itself uncertain, by up to twice the map's error.
  const Belief widened = Widened(BeliefFrom(prior, pose), 4 * MapErrorOf(map, points.radius_m()));
  const Vector6d change = ChangeBetween(widened.pose, pose);
  return change.dot(widened.information * change) < kContradiction;
}

Answer Judge(const MapInfo& map, const ScanPoints& points, const Findings& findings) {
  const Judgement judgement(map, points, findings);
  Answer answer = judgement.Verdict();
  answer.diagnostics = judgement.Diagnose();
  return answer;
}

}  // namespace terrafix
