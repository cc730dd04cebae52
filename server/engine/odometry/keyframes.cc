#include "engine/odometry/keyframes.h"

#include <bitset>
#include <numeric>

#include "engine/geometry/sampling.h"
#include "engine/registration/measurement.h"
#include "engine/registration/surface.h"

namespace terrafix {
namespace {

// Together they fill the gaps between a lidar's rings, in half a megabyte.
constexpr size_t kScansToKeep = 16;
constexpr size_t kPointsPerKeptScan = 3500;
constexpr size_t kPointsToRegister = 3000;
// Each kept scan adds its error to the chain, so they are kept only as the view changes.
constexpr double kKeepEveryRanges = 0.4;
constexpr double kNearestKeptVoxels = 10;
constexpr double kFarthestKeptVoxels = 20;
// A sweep taken in a swerve is bent, so a steadier one is waited for, this many times as far.
constexpr double kSteadyRadPerS = 0.25;
constexpr double kSwervePatience = 2;
// A turn shows an all-round lidar nothing new.
constexpr double kKeepThinEveryRad = Radians(20);

// As on a survey: see ProbeFor.
constexpr double kTemporalProbeVoxels = 3;
constexpr double kTemporalSharpness = 3.5;
// Of the points that meet the surface. A place that only looks alike gets about 0.6.
constexpr double kNearPerfectAgreement = 0.75;

// Among bare planes, a lidar's own pattern fits itself best as if the vehicle had not moved. Such a
// match says nothing.
constexpr double kStillVoxels = 1;
constexpr double kBareLooseShare = 0.25;

constexpr size_t kThinScanPoints = 1000;
constexpr size_t kFewestToCompare = 100;

double MeanAgreementOfMatched(const std::vector<float>& agreements) {
  const auto matched =
      std::ranges::count_if(agreements, [](float agreement) { return agreement > 0; });
  return std::reduce(agreements.begin(), agreements.end(), 0.0) /
         static_cast<double>(std::max<ptrdiff_t>(matched, 1));
}

double RmsRangeOf(const Scan& scan) {
  double sum_m2 = 0;
  for (const Eigen::Vector3f& point_m : scan.points_m) sum_m2 += point_m.squaredNorm();
  return std::sqrt(sum_m2 / static_cast<double>(scan.points_m.size()));
}

double LooseShareOf(const Matches& matches) {
  const VectorColumns& normals = matches.normals;
  double matched = 0;
  double loose = 0;
  for (size_t i = 0; i < normals.size; ++i) {
    if (matches.variances_m2[i] <= Matches::kNone) continue;
    ++matched;
    loose += normals.x[i] == 0 && normals.y[i] == 0 && normals.z[i] == 0 ? 1 : 0;
  }
  return loose / std::max(matched, 1.0);
}

}  // namespace

void Keyframes::Clear() {
  scans_.clear();
  surface_.reset();
}

bool Keyframes::Wants(const Scan& scan, const Pose& T_anchor_body, double turn_rad_per_s) const {
  if (empty()) return true;
  const double moved_voxels = T_anchor_body.translation().norm() / voxel_m_;
  if (IsThin(scan)) {
    return scans_.size() < kScansToKeep || moved_voxels > kNearestKeptVoxels ||
           RotationVectorOf(T_anchor_body.linear()).norm() > kKeepThinEveryRad;
  }
  if (moved_voxels <= kNearestKeptVoxels) return false;
  const double due_voxels = std::clamp(kKeepEveryRanges * RmsRangeOf(scan) / voxel_m_,
                                       kNearestKeptVoxels, kFarthestKeptVoxels);
  return moved_voxels >
         (std::abs(turn_rad_per_s) < kSteadyRadPerS ? 1 : kSwervePatience) * due_voxels;
}

void Keyframes::Add(const Scan& scan, const Pose& T_anchor_body, const Pose& T_anchor_next) {
  scans_.push_front({T_anchor_body, EvenSample(scan.points_m, kPointsPerKeptScan)});
  for (Keyframe& keyframe : scans_)
    keyframe.T_anchor_body = T_anchor_next.inverse() * keyframe.T_anchor_body;
  if (scans_.size() > kScansToKeep) scans_.pop_back();
  surface_.reset();
}

bool Keyframes::IsWorthKeeping(const Scan& scan) {
  return scan.points_m.size() >= kFewestToCompare;
}

std::optional<Keyframes::Match> Keyframes::Register(const Sweep& sweep, const Pose& T_site_anchor,
                                                    const Pose& guess) {
  if (surface_ == nullptr) {
    T_surface_anchor_ = Pose(T_site_anchor.linear());
    surface_ = MakeCloudSurface(PointsIn(T_surface_anchor_), Eigen::Vector2d::Zero(), voxel_m_);
  }
  const Pose T_site_surface = T_site_anchor * T_surface_anchor_.inverse();
  const Eigen::Matrix3d to_site = T_site_surface.linear();
  const Scan sample = SampleOf(sweep.scan, kPointsToRegister);
  const ScanPoints points(sample.points_m, voxel_m_, sample.times_s);
  Alignment alignment(points, *surface_);
  Pose pose = T_site_surface.inverse() * guess;
  SpinEvidence spin;
  if (match_points_ != nullptr) {
    pose = match_points_(PointsIn(T_surface_anchor_), sample.points_m, pose, voxel_m_);
  } else if (sweep.spin_covariance) {
    const Eigen::Matrix3d covariance = to_site.transpose() * *sweep.spin_covariance * to_site;
    pose = Refine(alignment, pose, {.spin_covariance = covariance});
    spin = WeighSpin(alignment, covariance);
  } else {
    pose = Refine(alignment, pose);
  }

  const auto measurement =
      Measure(alignment, pose, {kTemporalProbeVoxels * voxel_m_, kTemporalSharpness});
  if (!measurement) return std::nullopt;
  const bool is_sharp = measurement->free_count == 0;
  alignment.Place(pose);
  if (!is_sharp && MeanAgreementOfMatched(alignment.Agreements()) < kNearPerfectAgreement)
    return std::nullopt;
  const double moved_m =
      ((T_surface_anchor_ * scans_.front().T_anchor_body).translation() - pose.translation())
          .norm();
  if (moved_m < kStillVoxels * voxel_m_ && LooseShareOf(alignment.matches()) < kBareLooseShare) {
    return Match{.belief = {T_site_surface * pose}};
  }
  const Matrix6d turn = AxesTurn(to_site);
  return Match{{T_site_surface * pose, turn * measurement->belief.information * turn.transpose()},
               spin.Turned(to_site),
               is_sharp};
}

Pose Keyframes::Refitted(const Scan& scan, const Pose& T_anchor_body) const {
  if (surface_ == nullptr) return T_anchor_body;
  const ScanPoints points(EvenSample(scan.points_m, kPointsToRegister), voxel_m_);
  Alignment alignment(points, *surface_);
  return T_surface_anchor_.inverse() *
         Refine(alignment, T_surface_anchor_ * T_anchor_body, {.annealing = 0});
}

Scan Keyframes::GatheredAround(const Scan& scan, const Pose& T_anchor_body) const {
  Scan gathered{
      .stamp_s = scan.stamp_s, .points_m = scan.points_m, .viewpoint_m = scan.viewpoint_m};
  const Cloud earlier_m = PointsIn(T_anchor_body.inverse());
  gathered.points_m.insert(gathered.points_m.end(), earlier_m.begin(), earlier_m.end());
  return gathered;
}

Cloud Keyframes::PointsIn(const Pose& T_frame_anchor) const {
  Cloud points_m;
  for (const Keyframe& keyframe : scans_) {
    const Eigen::Isometry3f T_frame_body = (T_frame_anchor * keyframe.T_anchor_body).cast<float>();
    for (const Eigen::Vector3f& point_m : keyframe.points_m)
      points_m.push_back(T_frame_body * point_m);
  }
  return points_m;
}

bool IsThin(const Scan& scan) {
  std::bitset<8> octants;
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    const bool is_ahead_or_behind = std::abs(point_m.x()) > std::abs(point_m.y());
    octants.set((point_m.x() > 0 ? 4 : 0) + (point_m.y() > 0 ? 2 : 0) +
                (is_ahead_or_behind ? 1 : 0));
  }
  return scan.points_m.size() < kThinScanPoints || 2 * octants.count() <= octants.size();
}

}  // namespace terrafix
