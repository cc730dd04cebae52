#include "engine/tracking/track.h"

#include <Eigen/Cholesky>

#include "engine/estimation/blocked_view.h"
#include "engine/estimation/locate.h"
#include "engine/estimation/map_error.h"
#include "engine/hypotheses/discount.h"
#include "engine/odometry/ground_match.h"
#include "engine/wiring/gyro_limits.h"

namespace terrafix {
namespace {

// Refinement must be able to find a spin that the filter does not expect. The filter then weighs
// it.
constexpr double kJerkRadPerS = 0.3;

// On a survey, the points that a scan happens to have move its fit by up to about this many
// resolutions. A looser fit mostly shows errors of the map, which come with the place.
constexpr double kFreshSigma = 0.16;
constexpr double kLargestShareOfPlace = 0.6;
// Scan-to-scan registration has biases that its scatter does not show. These grow with the root of
// the distance, in voxels and radians for the first voxel.
constexpr double kDriftVoxels = 0.02;
constexpr double kDriftTiltRad = 0.0005;
constexpr double kDriftRad = 0.00015;

// Smooth ground has false dips, so matches on it have long tails. In heading, 1 in 100 is 3.6
// sigmas off and the worst over ten, so their sigmas are doubled as those of a loose fit are.
constexpr double kGroundMatchDoubt = kLooseDoubt;

// Up to this share of new ground, successive scans score alike.
constexpr double kSameViewGround = 0.35;
// So many scans make one as dense as those on which the likelihood was measured. From farther than
// this, their beams would have run another way.
constexpr size_t kScansToDensify = 2;
constexpr double kSameViewpointResolutions = 3;
// Thick foliage looks like dust, but the earlier scans explain more of it.
constexpr double kLeastExplainedInDust = 0.6;

// Deskewing takes the motion within a sweep as steady, and is off by about this much.
constexpr double kUnsteadyM = 0.02;
constexpr double kUnsteadyRad = 0.0015;
constexpr double kSweepSpreadS = 0.03;  // of a sweep's times

// Dust fits the ground around the vehicle, if that is all that there is. In thick dust, too few
// beams get through for IsDusty to see them pass it.
bool IsBlinded(const Scan& scan, double explained) {
  return (HasFewPoints(scan) && BlockedView(scan, explained)) ||
         (explained < kLeastExplainedInDust && IsDusty(scan));
}

}  // namespace

PoseEstimate Unplaced() {
  return {.covariance = DiagonalCovariance(1e-3, 1e-3, kOnItsWheels.sigma_rad, 1e-3)};
}

Track::Track(const LayerInfo& layer, PointMatcher match_points)
    : layer_(&layer),
      match_points_(match_points),
      filter_(Unplaced()),
      lidar_odometry_(layer.advice.spacing_m, match_points) {}

std::optional<MeasuredStep> Track::step() const {
  if (!measured_ || !measured_before_ || measured_->time_s <= measured_before_->time_s)
    return std::nullopt;
  const PoseEstimate& now = measured_->estimate;
  const Matrix6d covariance = measured_before_->estimate.covariance + now.covariance;
  MeasuredStep step{measured_before_->time_s, measured_->time_s,
                    measured_before_->estimate.pose.inverse() * now.pose,
                    LargestHorizontalSigma(covariance),
                    std::sqrt(covariance.diagonal().tail<3>().maxCoeff())};
  if (measured_->is_by_map) step.up_in_body = now.pose.linear().row(2).transpose();
  return step;
}

void Track::Predict(const Scan& scan, const MotionReadings& readings, double time_shift_s) {
  const Eigen::Vector3d before_m = filter_.pose().translation();
  filter_.Predict(readings);
  const double moved_m = (filter_.pose().translation() - before_m).norm();
  CheckStep(scan, readings, moved_m);
  // Wheels that are set aside leave behind the velocity and the biases that they led to.
  has_wheels_ |= readings.odometry.has_value();
  driven_m_ = has_wheels_ ? Eigen::Vector3d(filter_.pose().translation() - before_m)
                          : Eigen::Vector3d::Zero();
  if (view_radius_m_ > 0) filter_.RenewMapError(1 - std::exp(-2 * moved_m / view_radius_m_));
  if (time_shift_s != 0) {
    const Vector6d shift = time_shift_s * filter_.velocity();
    const double sigma_m = time_shift_s * filter_.SpeedSigma();
    filter_.Widen(shift * shift.transpose() + DiagonalCovariance(sigma_m, sigma_m, 0, 0));
  }
  new_ground_ = ground_seen_.Add(scan, filter_.pose());
  is_same_view_ =
      new_ground_ < kSameViewGround && IsWithinReach(Estimate().covariance, layer_->resolution_m);
  has_paused_ = readings.gap_s > kVelocityLifetimeS;
  measured_before_ = std::exchange(measured_, std::nullopt);
  if (readings.is_new_clock || time_shift_s != 0) measured_before_.reset();
  was_on_map_ = std::exchange(is_on_map_, false);
  T_anchor_fitted_.reset();
  is_matched_ = is_tied_by_map_ = has_jumped_ = false;
}

void Track::CheckStep(const Scan& scan, const MotionReadings& readings, double moved_m) {
  is_step_borne_out_ = false;
  if (!layer_->has_cover && readings.is_pause() && readings.odometry && !recent_.empty() &&
      lidar_odometry_.Reaches(FromAnchor())) {
    const Pose& T_anchor_before = recent_.back().T_anchor_body;
    const Pose T_before_now = T_anchor_before.inverse() * FromAnchor();
    if (const auto slip_m = SlipBetween(recent_.back().Deskewed(), Deskew(scan).scan.points_m,
                                        T_before_now, layer_->grid.cell_m)) {
      unseen_slip_.AddMeasuredSlip(Eigen::Rotation2Dd(YawOf(filter_.anchor() * T_anchor_before)) *
                                   *slip_m);
      is_step_borne_out_ = true;
    }
  }
  if (!is_step_borne_out_) unseen_slip_.AddUncheckedStep(moved_m);
}

Cloud Track::RecentScan::Deskewed() const {
  return terrafix::Deskew(scan, velocity_in_body, std::nullopt).scan.points_m;
}

Vector6d Track::VelocityToDeskewBy() const {
  // A sweep that was deskewed by more than a vehicle can do would be flung over the map.
  const Vector6d fastest =
      ByAxis(kFastestMPerS, kFastestMPerS, kFastestTurnRadPerS, kFastestTurnRadPerS);
  return filter_.VelocityInBody().cwiseMin(fastest).cwiseMax(-fastest);
}

Sweep Track::Deskew(const Scan& scan) const {
  const Eigen::Matrix3d spin_covariance = filter_.SpinCovariance();
  Sweep sweep =
      terrafix::Deskew(scan, VelocityToDeskewBy(),
                       spin_covariance + Square(kJerkRadPerS) * Eigen::Matrix3d::Identity());
  if (sweep.spin_covariance) sweep.turn_sigma_rad_per_s = std::sqrt(spin_covariance(2, 2));
  return sweep;
}

Sweep Track::Gathered(const Sweep& sweep) {
  return {UsableScan(lidar_odometry_.GatheredAround(sweep.scan, T_anchor_matched_), *layer_),
          sweep.is_deskewed, sweep.mean_time_s, sweep.assumed_velocity};
}

Scan Track::Densified(Scan deskewed) const {
  if (!T_anchor_fitted_ || !layer_->has_cover) return deskewed;
  deskewed.times_s.clear();
  for (const RecentScan& then : recent_) {
    const Eigen::Isometry3f T_body_then =
        (FromAnchor().inverse() * then.T_anchor_body).cast<float>();
    if (T_body_then.translation().norm() > kSameViewpointResolutions * layer_->resolution_m)
      continue;
    for (const Eigen::Vector3f& point_m : then.Deskewed())
      deskewed.points_m.push_back(T_body_then * point_m);
  }
  return deskewed;
}

SweptPose Track::Swept(const Belief& belief, const SpinEvidence& spin, const Sweep& sweep) const {
  const double across_m =
      std::hypot(kUnsteadyM, sweep.is_deskewed ? kSweepSpreadS * filter_.SpeedSigma() : 0);
  const Matrix6d skew = DiagonalCovariance(across_m, kUnsteadyM, kUnsteadyRad, kUnsteadyRad);
  return {sweep.AtMeanTime(Widened(belief, skew)), sweep.mean_time_s, spin};
}

Belief Track::Leaky(const Belief& belief, double scan_radius_m) const {
  const double slid_m = (belief.pose.translation() - filter_.pose().translation()).norm();
  return Widened(belief, LeakOf(slid_m, scan_radius_m));
}

void Track::NoteMeasured(const Belief& belief, const Sweep& sweep, bool is_by_map) {
  const Belief swept = Swept(belief, {}, sweep).belief;
  measured_ = {
      sweep.scan.stamp_s + sweep.mean_time_s, {swept.pose, CovarianceOf(swept)}, is_by_map};
}

Track::Matched Track::CorrectByScans(const Sweep& sweep) {
  if (!lidar_odometry_.Reaches(FromAnchor()) || !LidarOdometry::CanUse(sweep.scan)) return {};
  const double voxel_m = layer_->advice.spacing_m;
  const Matrix6d covariance = filter_.CovarianceFromAnchor();
  const bool is_in_reach = IsWithinReach(covariance, voxel_m);
  // After a pause, the nearest fit is as likely a look-alike as not.
  if (has_paused_ && !is_in_reach) return {};
  const bool is_same_view = lidar_odometry_.SharesViewWith(FromAnchor());
  const auto match = lidar_odometry_.Register(sweep, filter_.anchor(), filter_.pose(), was_on_map_);
  if (match ? IsBlinded(sweep.scan, match->explained) : BlockedView(sweep.scan, 0).has_value()) {
    // Dust does not take the vehicle off the map.
    is_on_map_ = was_on_map_;
    return {ScanMatch::kBlind};
  }
  if (!match) return {is_same_view && is_in_reach ? ScanMatch::kBroken : ScanMatch::kUnknown};
  if (!is_same_view && !match->is_sharp) return {};

  Belief belief = match->belief;
  if (!layer_->has_cover) belief.information /= Square(kGroundMatchDoubt);
  if (!match->is_sharp) {
    // Walls hold the other directions. Smooth ground and a narrow view only seem to: what they
    // match is the sensor's own pattern of noise and gaps.
    const bool has_walls = layer_->has_cover && !IsThin(sweep.scan);
    belief = Leaky(has_walls ? WithoutWobble(belief, covariance) : SettlingPartOf(belief),
                   match->scan_radius_m);
    // One that has slid onto other ground has the height and tilt of that.
    if (!has_walls && SquaredDistance(Widened(belief, covariance), filter_.pose()) > kContradiction)
      return {};
  }
  is_matched_ = true;
  if (match->is_sharp) {
    T_anchor_fitted_ = filter_.anchor().inverse() * sweep.AtMeanTime(belief).pose;
    T_anchor_matched_ = filter_.anchor().inverse() * belief.pose;
    match_covariance_ = CovarianceOf(belief);
  }
  NoteMeasured(belief, sweep, /*is_by_map=*/false);
  const Pose anchor = filter_.anchor();
  // Smooth ground shows a sweep's spin poorly, and a wrong one turns the track against the map.
  filter_.CorrectFromAnchor(Swept(belief, layer_->has_cover ? match->spin : SpinEvidence{}, sweep));
  // Gravity may have turned the whole local map, which is no turn of the vehicle.
  for (std::optional<Measured>* measured : {&measured_before_, &measured_}) {
    if (*measured && !(*measured)->is_by_map)
      (*measured)->estimate.pose = filter_.anchor() * anchor.inverse() * (*measured)->estimate.pose;
  }
  return {match->is_sharp ? ScanMatch::kSharp : ScanMatch::kPossible,
          !IsWithinReach(SettledBy(belief, covariance), voxel_m, Pace::kHurried)};
}

void Track::CorrectByMap(const MapFit& fit, const Sweep& sweep) {
  view_radius_m_ = fit.scan_radius_m;
  is_tied_by_map_ = fit.pins_all;
  is_on_map_ = true;
  if (fit.pins_all && !fit.is_soft) {
    // This fit has to settle the slip, so the prediction must not outweigh it there.
    filter_.Widen(std::exchange(unseen_slip_, {}).CovarianceInCorridor());
  } else if (layer_->has_cover && !T_anchor_fitted_) {
    unseen_slip_.AddStepInCorridor(driven_m_);
  }
  if (fit.is_tight || !measured_) NoteMeasured(Widened(fit.belief, fit.map_error), sweep, true);
  const Belief belief = fit.pins_all ? fit.belief : Leaky(fit.belief, fit.scan_radius_m);

  // The pull of the map's edge is in every fit there, however new the ground.
  if (!layer_->has_cover || (fit.is_one_sided && T_anchor_fitted_)) {
    const Belief counted = CountedOnce(Widened(belief, fit.map_error), Estimate().covariance,
                                       layer_->has_cover ? 0 : new_ground_);
    filter_.CorrectByMap(Swept(counted, fit.spin, sweep), Matrix6d::Zero());
    return;
  }
  const double turn_rad = layer_->resolution_m / fit.scan_radius_m;
  const Matrix6d widest =
      DiagonalCovariance(layer_->resolution_m, layer_->resolution_m, turn_rad, turn_rad);
  Matrix6d of_place = (belief.information + widest.inverse()).inverse();
  const double variance_m2 = Square(LargestHorizontalSigma(of_place));
  of_place *= std::min(variance_m2 / (variance_m2 + Square(kFreshSigma * layer_->resolution_m)),
                       kLargestShareOfPlace);
  filter_.CorrectByMap(Swept(Widened(belief, -of_place), fit.spin, sweep),
                       (of_place + fit.map_error).llt().matrixL());
}

MapFit Track::AtStamp(MapFit fit, const Sweep& sweep) const {
  fit.belief.pose =
      Retract(sweep.AtMeanTime(fit.belief).pose, -sweep.mean_time_s * filter_.velocity());
  if (!sweep.is_deskewed) return fit;
  const double spread_s = std::hypot(sweep.mean_time_s, kSweepSpreadS);
  fit.map_error += DiagonalCovariance(spread_s * filter_.SpeedSigma(), 0, 0, 0);
  fit.map_error.bottomRightCorner<3, 3>() += Square(sweep.mean_time_s) * filter_.SpinCovariance();
  return fit;
}

bool Track::IsHeldBy(const MapFit& fit, const Sweep& sweep) const {
  // Gentle relief pins a direction only now and then.
  if (!fit.pins_all && (layer_->has_cover || unseen_slip_.farthest_m() > layer_->fix_tolerance_m))
    return false;
  return DisagreementWith(fit, sweep).isZero(0);
}

Vector6d Track::DisagreementWith(const MapFit& fit, const Sweep& sweep) const {
  const Vector6d change =
      ChangeBetween(sweep.AtMeanTime(fit.belief).pose, filter_.PoseAfter(sweep.mean_time_s));
  const bool is_close = change.head<3>().norm() < layer_->fix_tolerance_m / 2 &&
                        change.tail<3>().norm() < kFixToleranceRad / 2;
  return fit.is_tight && !is_close ? change : Vector6d::Zero();
}

Vector6d Track::WithheldPullOf(const MapFit& fit, const Sweep& sweep) const {
  if (layer_->has_cover) return Vector6d::Zero();
  const Belief told = sweep.AtMeanTime(Widened(fit.belief, fit.map_error));
  const Matrix6d covariance = Estimate().covariance;
  return covariance * Widened(told, covariance).information *
         ChangeBetween(filter_.PoseAfter(sweep.mean_time_s), told.pose);
}

void Track::Remember(Scan scan, bool is_steadied) {
  if (!LidarOdometry::CanUse(scan)) return;
  const double mean_time_s = MeanTimeOf(scan);
  const bool is_tied = is_matched_ || (is_tied_by_map_ && !has_jumped_);
  const Pose T_anchor_body = FromAnchor();
  if (!is_tied) recent_.clear();
  recent_.push_back({scan, VelocityToDeskewBy(), T_anchor_body});
  if (recent_.size() > kScansToDensify) recent_.pop_front();
  const auto move_anchor = [&](const Matrix6d& drift) {
    filter_.MoveAnchor(mean_time_s, drift);
    for (RecentScan& then : recent_)
      then.T_anchor_body = T_anchor_body.inverse() * then.T_anchor_body;
  };

  LidarOdometry::Frame frame{
      std::move(scan), T_anchor_body,
      T_anchor_fitted_.value_or(filter_.anchor().inverse() * filter_.PoseAfter(mean_time_s)),
      filter_.VelocityInBody(), is_steadied};
  if (!is_tied || !lidar_odometry_.Reaches(T_anchor_body)) {
    lidar_odometry_.Restart(std::move(frame), filter_.pose().linear());
    move_anchor(Matrix6d::Zero());
  } else if (lidar_odometry_.Insert(std::move(frame))) {
    // A keyframe that the filter has placed fits the earlier ones only as well as that knows.
    const double drift_m = kDriftVoxels * layer_->advice.spacing_m;
    const double moved_voxels = T_anchor_body.translation().norm() / layer_->advice.spacing_m;
    move_anchor(T_anchor_fitted_ || !is_tied_by_map_
                    ? moved_voxels * DiagonalCovariance(drift_m, drift_m, kDriftTiltRad, kDriftRad)
                    : filter_.CovarianceFromAnchor(mean_time_s));
  }
}

void Track::DoubtStandstill() {
  constexpr double kMovingSigmas = 3;
  const double speed_m_per_s = filter_.velocity().head<3>().norm();
  if (is_matched_ && driven_m_.isZero(0) && speed_m_per_s < kMovingSigmas * filter_.SpeedSigma() &&
      !was_on_map_)
    filter_.ForgetVelocity(speed_m_per_s);
}

void Track::DoubtMatchAcrossPause() {
  if (has_paused_ && is_matched_) filter_.ForgetVelocity();
}

void Track::Relocate(const PoseEstimate& estimate) {
  const Pose T_new_old = estimate.pose * filter_.pose().inverse();
  if (measured_) measured_->estimate.pose = T_new_old * measured_->estimate.pose;
  if (!is_matched_) measured_before_.reset();
  if (measured_before_)
    measured_before_->estimate.pose = T_new_old * measured_before_->estimate.pose;
  ground_seen_.MoveTrack(filter_.pose(), estimate.pose);
  has_jumped_ = true;
  filter_.Relocate(estimate);
}

void Track::SetLayer(const LayerInfo& layer) {
  if (layer.advice.spacing_m != layer_->advice.spacing_m) {
    lidar_odometry_ = LidarOdometry(layer.advice.spacing_m, match_points_);
    recent_.clear();
  }
  layer_ = &layer;
}

void Track::Restart(const PoseEstimate& estimate) {
  filter_ = MotionFilter(estimate);
  lidar_odometry_.Clear();
  recent_.clear();
  is_matched_ = false;
  T_anchor_fitted_.reset();
  measured_.reset();
  measured_before_.reset();
  ground_seen_ = {};
  unseen_slip_ = {};
}

}  // namespace terrafix
