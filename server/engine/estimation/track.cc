#include "engine/estimation/track.h"

#include <Eigen/Eigenvalues>

#include "engine/estimation/map_error.h"

namespace terrafix {
namespace {

// A stamp that repeats or runs backwards means a new clock, and a gap of about this length.
constexpr double kUnknownGapS = 1;
// Longer gaps are all alike: the vehicle could be anywhere. Shorter ones would give wild
// velocities.
constexpr double kLongestGapS = 1e4;
constexpr double kShortestGapS = 1e-3;
// Poses farther apart than this say little about the velocity between them.
constexpr double kLongestSpanS = 0.45;
// Refinement must be able to find a spin that the filter does not expect. The filter then weighs
// it.
constexpr double kJerkRadPerS = 0.3;

// Of a fix's variance, the share that is new with each scan. The rest comes with the place.
constexpr double kFreshShare = 0.6;
// The error that comes with the place is mostly another after this share of the scan's radius.
constexpr double kPlaceRadii = 0.5;
// About this many partial fixes in a row share one error.
constexpr double kPartialScansPerLook = 10;
// Scan-to-scan registration has biases that its scatter does not show. These grow with the root of
// the distance, in voxels and radians for the first voxel.
constexpr double kDriftVoxels = 0.02;
constexpr double kDriftTiltRad = 0.0005;
constexpr double kDriftRad = 0.00015;

// From farther apart, two scans may show different things though nothing is amiss.
constexpr double kSameViewVoxels = 10;
constexpr double kSameViewM = 20;

// Standard deviations, in units of the resolution and in radians.
constexpr double kReach = 2;
constexpr double kReachRad = Radians(4.5);
// A wide angle may keep refinement from converging, but hides no other place that fits as well.
constexpr double kHurriedReachRad = Radians(20);

// Deskewing takes the motion within a sweep as steady, and is off by about this much.
constexpr double kUnsteadyM = 0.02;
constexpr double kUnsteadyRad = 0.0015;
// The spread of a sweep's times. A scan without times may or may not have been deskewed.
constexpr double kSweepSpreadS = 0.03;

// What is left of a sweep's skew.
Matrix6d SkewErrorOf(const Sweep& sweep, const MotionFilter& filter) {
  const double missed_m_per_s =
      sweep.is_deskewed ? filter.SpeedSigma() : filter.velocity().head<3>().norm();
  const double across_m = std::hypot(kUnsteadyM, kSweepSpreadS * missed_m_per_s);
  return DiagonalCovariance(across_m, kUnsteadyM, kUnsteadyRad, kUnsteadyRad);
}

// A free direction wobbles by a few degrees from scan to scan, and two such measurements would seem
// to cross. So one that is nearly free along an axis of the track's uncertainty is made wholly so.
Belief WithoutWobble(Belief measured, const Matrix6d& covariance) {
  constexpr double kWobbleRad = Radians(8);
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(covariance.topLeftCorner<3, 3>());
  const Eigen::Matrix3d information = measured.information.topLeftCorner<3, 3>();
  Matrix6d kept = Matrix6d::Identity();
  for (const auto& axis : axes.eigenvectors().colwise()) {
    if (axis.dot(information * axis) < Square(kWobbleRad) * information.trace()) {
      kept.topLeftCorner<3, 3>() -= axis * axis.transpose();
    }
  }
  measured.information = kept * measured.information * kept;
  return measured;
}

}  // namespace

bool IsWithinReach(const Matrix6d& covariance, double resolution_m, Pace pace) {
  const double reach_rad = pace == Pace::kHurried ? kHurriedReachRad : kReachRad;
  return covariance.diagonal().head<3>().maxCoeff() <= Square(kReach * resolution_m) &&
         covariance.diagonal().tail<3>().maxCoeff() <= Square(reach_rad);
}

Track::Track(const LayerInfo& layer, PointMatcher match_points,
             const std::optional<ResumePoint>& resume)
    : layer_(layer),
      filter_(resume ? resume->estimate : PoseEstimate{.covariance = Matrix6d::Zero()}),
      keyframes_(layer.advice.spacing_m, match_points) {
  if (!resume) return;
  stamp_s_ = resume->stamp_s;
  odometry_ = resume->odometry;
}

MotionFilter Track::Predicted(double stamp_s, const std::optional<Odometry>& odometry,
                              const std::optional<Eigen::Vector3d>& gyro_rad_per_s) const {
  MotionFilter filter = filter_;
  if (!stamp_s_) return filter;
  const bool is_new_clock = stamp_s <= *stamp_s_;
  if (is_new_clock) filter.ForgetVelocity();
  filter.Predict(
      is_new_clock ? kUnknownGapS : std::clamp(stamp_s - *stamp_s_, kShortestGapS, kLongestGapS),
      MotionBetween(odometry_, odometry), gyro_rad_per_s);
  if (is_new_clock) filter.ForgetVelocity();
  return filter;
}

void Track::Predict(const TrackInput& input) {
  const Eigen::Vector3d before_m = filter_.pose().translation();
  filter_ = Predicted(input.scan.stamp_s, input.odometry, input.gyro_rad_per_s);
  const double moved_m = (filter_.pose().translation() - before_m).norm();
  const double renewed =
      view_radius_m_ > 0 ? 1 - std::exp(-Square(moved_m / (kPlaceRadii * view_radius_m_))) : 0;
  filter_.OwnSharedError(renewed);
  renewed_ = 1 - (1 - renewed_) * (1 - renewed);
  T_anchor_fitted_.reset();
  stamp_s_ = input.scan.stamp_s;
  odometry_ = input.odometry;
}

bool Track::FusePrior(const Prior& prior) {
  const PoseEstimate estimate = filter_.Estimate();
  // The prior speaks of the true pose, and the filter of the pose in the map.
  if (!prior.position && !prior.height && !prior.tilt && !prior.yaw) return true;
  const Belief told =
      Widened(BeliefFrom(prior, estimate.pose), filter_.shared_error() + StatedShiftOf(layer_));
  const bool is_possible =
      SquaredDistance(Widened(told, estimate.covariance), estimate.pose) < kContradiction;
  if (is_possible) filter_.Correct(told);
  return is_possible;
}

void Track::FuseVerdict(const Verdict& verdict, const Sweep& sweep, bool is_jump) {
  const Belief& by_map = verdict.solution.by_map;
  const Matrix6d& map_error = verdict.solution.map_error;
  if (verdict.answer.status == FixStatus::kFix) {
    if (is_jump) filter_.Relocate(by_map.pose);
    const Matrix6d of_place = (1 - kFreshShare) * CovarianceOf(by_map) + map_error;
    filter_.Correct(sweep.AtMeanTime(Widened({by_map.pose, by_map.information / kFreshShare},
                                             SkewErrorOf(sweep, filter_) + renewed_ * of_place)),
                    sweep.mean_time_s, verdict.spin);
    filter_.set_shared_error((1 - renewed_) * of_place);
  } else if (const std::optional<PoseEstimate>& found = verdict.answer.estimate; is_jump && found) {
    filter_.Relocate(found->pose);
    filter_.Correct(sweep.AtMeanTime(BeliefFrom(*found)), sweep.mean_time_s);
    filter_.set_shared_error(map_error);
  } else {
    filter_.Correct(
        sweep.AtMeanTime(WithoutWobble(Widened(by_map, kPartialScansPerLook * map_error),
                                       filter_.OwnCovariance())),
        sweep.mean_time_s, verdict.spin);
    // Along the constrained directions, the error that was carried here gives way to the map's.
    const Matrix6d& carried = filter_.shared_error();
    const Matrix6d replaced = carried * Widened(by_map, carried).information;
    const Matrix6d kept = Matrix6d::Identity() - replaced;
    const Matrix6d shared =
        kept * carried * kept.transpose() + replaced * map_error * replaced.transpose();
    filter_.set_shared_error(shared +
                             Matrix6d((map_error - shared).diagonal().cwiseMax(0).asDiagonal()));
  }
  view_radius_m_ = verdict.solution.scan_radius_m;
  renewed_ = 0;
}

bool Track::IsSettled(const Verdict& verdict, const Sweep& sweep) const {
  const Vector6d disagreement = ChangeBetween(sweep.AtMeanTime(verdict.solution.by_map).pose,
                                              filter_.PoseAfter(sweep.mean_time_s));
  return disagreement.head<3>().norm() < layer_.fix_tolerance_m / 2 &&
         IsTightEnoughToFix(
             layer_, sweep.is_deskewed ? filter_.OwnCovariance() : SkewErrorOf(sweep, filter_));
}

Continuity Track::FuseKeyframes(const Sweep& sweep) {
  if (keyframes_.empty() || !Keyframes::IsWorthKeeping(sweep.scan)) return Continuity::kUnknown;
  const double voxel_m = layer_.advice.spacing_m;
  const bool is_same_view =
      waiting_ && (FromAnchor().translation() - waiting_->at.T_anchor_body.translation()).norm() <
                      std::min(kSameViewVoxels * voxel_m, kSameViewM);
  const bool must_fit = is_same_view && IsWithinReach(filter_.CovarianceFromAnchor(), voxel_m);
  const auto match = keyframes_.Register(sweep, filter_.anchor(), filter_.pose());
  if (!match) return must_fit ? Continuity::kBroken : Continuity::kUnknown;
  if (!is_same_view && !match->is_sharp) return Continuity::kUnknown;
  T_anchor_fitted_ = filter_.anchor().inverse() * sweep.AtMeanTime(match->belief).pose;
  filter_.CorrectFromAnchor(sweep.AtMeanTime(Widened(match->belief, SkewErrorOf(sweep, filter_))),
                            sweep.mean_time_s, match->spin);
  return match->is_sharp ? Continuity::kCertain : Continuity::kPossible;
}

Sweep Track::Deskew(const Scan& scan) const {
  const Eigen::Matrix3d spin_covariance = filter_.SpinCovariance();
  Sweep sweep =
      terrafix::Deskew(scan, filter_.VelocityInBody(),
                       spin_covariance + Square(kJerkRadPerS) * Eigen::Matrix3d::Identity());
  if (sweep.spin_covariance) sweep.turn_sigma_rad_per_s = std::sqrt(spin_covariance(2, 2));
  return sweep;
}

Sweep Track::Gathered(const Sweep& sweep) const {
  return {UsableScan(keyframes_.GatheredAround(sweep.scan, FromAnchor()), layer_),
          sweep.is_deskewed, sweep.mean_time_s, sweep.assumed_velocity};
}

void Track::Remember(Scan scan, Link link) {
  if (!Keyframes::IsWorthKeeping(scan)) return;
  const double mean_time_s = MeanTimeOf(scan);
  for (float& time_s : scan.times_s) time_s -= static_cast<float>(mean_time_s);
  const Pose T_anchor_filtered = filter_.anchor().inverse() * filter_.PoseAfter(mean_time_s);
  const Waypoint now{scan.stamp_s + mean_time_s, link == Link::kByScans
                                                     ? T_anchor_fitted_.value_or(T_anchor_filtered)
                                                     : T_anchor_filtered};

  const std::optional<Waiting> last = std::exchange(
      waiting_,
      Waiting{std::move(scan), now, waiting_ ? waiting_->at : now, filter_.VelocityInBody()});
  if (link == Link::kNone || keyframes_.empty() || !last) {
    keyframes_.Clear();
    waiting_->before = now;
    Keep(*waiting_, now, Link::kNone);
  } else if (keyframes_.Wants(last->scan, now.T_anchor_body,
                              std::max(std::abs(last->filtered_velocity[5]),
                                       std::abs(waiting_->filtered_velocity[5])))) {
    Keep(*last, now, link);
  }
}

Scan Track::Waiting::Straightened(const Waypoint& after) const {
  const double span_s = after.time_s - before.time_s;
  if (span_s <= kShortestGapS || span_s >= kLongestSpanS)
    return terrafix::Deskew(scan, filtered_velocity, std::nullopt).scan;
  const auto velocity_between = [&](const Waypoint& from, const Waypoint& to) -> Vector6d {
    return AxesTurn(at.T_anchor_body.linear()).transpose() *
           ChangeBetween(from.T_anchor_body, to.T_anchor_body) / (to.time_s - from.time_s);
  };
  Scan straight = terrafix::Deskew(scan, velocity_between(before, after), std::nullopt).scan;
  if (std::min(at.time_s - before.time_s, after.time_s - at.time_s) > kShortestGapS) {
    const Vector6d gained = velocity_between(at, after) - velocity_between(before, at);
    Unbend(straight, gained.tail<3>() / (span_s / 2));
  }
  return straight;
}

void Track::Keep(const Waiting& waiting, const Waypoint& after, Link link) {
  const Scan scan = waiting.Straightened(after);
  const Pose T_anchor_next = FromAnchor();
  keyframes_.Add(scan, keyframes_.Refitted(scan, waiting.at.T_anchor_body), T_anchor_next);
  if (waiting_) {
    for (Waypoint* point : {&waiting_->at, &waiting_->before})
      point->T_anchor_body = T_anchor_next.inverse() * point->T_anchor_body;
  }

  const double voxel_m = layer_.advice.spacing_m;
  const double chained_voxels =
      link == Link::kByScans ? T_anchor_next.translation().norm() / voxel_m : 0;
  filter_.MoveAnchor(after.time_s - stamp_s_.value_or(after.time_s));
  filter_.set_shared_error(filter_.shared_error() +
                           chained_voxels * DiagonalCovariance(kDriftVoxels * voxel_m,
                                                               kDriftVoxels * voxel_m,
                                                               kDriftTiltRad, kDriftRad));
}

void Track::Restart() {
  keyframes_.Clear();
  filter_ = MotionFilter({.covariance = Matrix6d::Zero()});
}

}  // namespace terrafix
