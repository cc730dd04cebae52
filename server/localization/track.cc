#include "localization/track.h"

#include "localization/deskew.h"
#include "localization/standards.h"
#include "localization/usable_scan.h"

namespace terrafix {
namespace {

// A stamp that repeats or runs backwards means a new clock, and a gap of about this length.
constexpr double kUnknownGapS = 1;
// Longer gaps are all alike: the vehicle could be anywhere. Shorter ones would give wild
// velocities.
constexpr double kLongestGapS = 1e4;
constexpr double kShortestGapS = 1e-3;

// Of a fix's variance, the share that is new with each scan. The rest comes with the place.
constexpr double kFreshShare = 0.3;
// A free direction wobbles from scan to scan, and must not seem measured for that.
constexpr double kPartialScansPerLook = 10;
// Scan-to-scan registration has biases that its scatter does not show. These grow with the root of
// the distance, in voxels and radians for the first voxel.
constexpr double kDriftVoxels = 0.02;
constexpr double kDriftRad = 0.00025;

// Standard deviations, in units of the resolution and in radians.
constexpr double kReach = 1;
constexpr double kReachRad = Radians(2.5);

}  // namespace

Belief Sweep::AtMeanTime(const Belief& at_stamp) const {
  return {Moved(at_stamp.pose, mean_time_s * AxesTurn(at_stamp.pose.linear()) * assumed_velocity),
          at_stamp.information};
}

bool IsWithinReach(const Matrix6d& covariance, double resolution_m) {
  return covariance.diagonal().head<3>().maxCoeff() <= Square(kReach * resolution_m) &&
         covariance.diagonal().tail<3>().maxCoeff() <= Square(kReachRad);
}

Track::Track(const MapInfo& map, TemporalMethod method, const std::optional<ResumePoint>& resume)
    : map_(map),
      filter_(resume ? resume->estimate : PoseEstimate{.covariance = Matrix6d::Zero()}),
      recent_(AdviceFor(map).spacing_m, method) {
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
  filter_ = Predicted(input.scan.stamp_s, input.odometry, input.gyro_rad_per_s);
  moved_by_odometry_ = MotionBetween(odometry_, input.odometry).has_value();
  stamp_s_ = input.scan.stamp_s;
  odometry_ = input.odometry;
}

void Track::Fuse(const Prior& prior) {
  const PoseEstimate estimate = filter_.Estimate();
  // The prior speaks of the true pose, and the filter of the pose in the map.
  const Belief told = Widened(BeliefFrom(prior, estimate.pose), filter_.shared_error());
  if (told.information.isZero(0)) return;
  if (SquaredDistance(Widened(told, estimate.covariance), estimate.pose) < kContradiction)
    filter_.Correct(told, 0);
}

void Track::Fuse(const Verdict& verdict, const Sweep& sweep, bool is_jump) {
  const Belief& by_map = verdict.by_map;
  const Matrix6d map_error = MapErrorOf(map_, verdict.scan_radius_m);
  if (verdict.answer.status == FixStatus::kFix) {
    if (is_jump) filter_.Relocate(by_map.pose);
    filter_.Correct(sweep.AtMeanTime({by_map.pose, by_map.information / kFreshShare}),
                    sweep.mean_time_s);
    filter_.set_shared_error((1 - kFreshShare) * CovarianceOf(by_map) + map_error);
  } else if (const std::optional<PoseEstimate>& found = verdict.answer.estimate; is_jump && found) {
    filter_.Relocate(found->pose);
    filter_.Correct(sweep.AtMeanTime(BeliefFrom(*found)), sweep.mean_time_s);
    filter_.set_shared_error(map_error);
  } else {
    filter_.Correct(
        sweep.AtMeanTime(
            Widened(by_map, kPartialScansPerLook * LocalMapErrorOf(map_, verdict.scan_radius_m))),
        sweep.mean_time_s);
    // Along the constrained directions, the error that was carried here gives way to the map's.
    const Matrix6d& carried = filter_.shared_error();
    const Matrix6d replaced = carried * Widened(by_map, carried).information;
    const Matrix6d kept = Matrix6d::Identity() - replaced;
    const Matrix6d shared =
        kept * carried * kept.transpose() + replaced * map_error * replaced.transpose();
    filter_.set_shared_error(shared +
                             Matrix6d((map_error - shared).diagonal().cwiseMax(0).asDiagonal()));
  }
}

Continuity Track::FuseRecentScans(const Sweep& sweep) {
  if (!recent_.CanCompare(sweep.scan)) return Continuity::kUnknown;
  const bool was_within_reach =
      IsWithinReach(filter_.CovarianceFromAnchor(), AdviceFor(map_).spacing_m);
  const auto match = recent_.Register(sweep.scan, filter_.anchor(), filter_.pose());
  if (!match) return was_within_reach ? Continuity::kBroken : Continuity::kUnknown;
  filter_.CorrectFromAnchor(sweep.AtMeanTime(match->belief), sweep.mean_time_s);
  return match->is_sharp ? Continuity::kCertain : Continuity::kPossible;
}

Sweep Track::Deskew(const Scan& scan) const {
  const Vector6d velocity = filter_.VelocityInBody();
  return {UsableScan(Deskewed(scan, velocity), map_), MeanTimeOf(scan), velocity};
}

Sweep Track::Gathered(const Sweep& sweep) const {
  Sweep gathered = sweep;
  gathered.scan = UsableScan(recent_.GatheredAround(sweep.scan, FromAnchor()), map_);
  return gathered;
}

void Track::Remember(const Scan& scan, bool is_fix) {
  const Pose T_anchor_body = FromAnchor();
  if (!recent_.Wants(scan, T_anchor_body)) return;
  const double voxel_m = AdviceFor(map_).spacing_m;
  const double chained_voxels =
      is_fix || recent_.empty() ? 0 : T_anchor_body.translation().norm() / voxel_m;
  recent_.Add(Deskew(scan).scan, T_anchor_body);
  filter_.MoveAnchor(chained_voxels * DiagonalCovariance(kDriftVoxels * voxel_m,
                                                         kDriftVoxels * voxel_m, kDriftRad,
                                                         kDriftRad));
}

void Track::ForgetMotion() {
  recent_.Clear();
  filter_ = MotionFilter({.covariance = Matrix6d::Zero()});
}

}  // namespace terrafix
