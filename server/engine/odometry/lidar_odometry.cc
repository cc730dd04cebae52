#include "engine/odometry/lidar_odometry.h"

#include <bitset>
#include <numeric>

#include "engine/geometry/sampling.h"
#include "engine/registration/measurement.h"

namespace terrafix {
namespace {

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

// From farther apart, two scans may show different things though nothing is amiss.
constexpr double kSameViewVoxels = 10;
constexpr double kSameViewM = 20;
// The map's floats keep a hundredth of a voxel within this many.
constexpr double kWidestMapVoxels = 1e5;
// Poses farther apart than this say little about the velocity between them, and nor do closer ones.
constexpr double kLongestSpanS = 0.45;
constexpr double kShortestSpanS = 1e-3;

// A ditch changes the rate of pitch by several sigmas within one sweep, and the spin's prior then
// holds refinement back. So once it has found this much, it goes on with a prior this much wider.
constexpr double kJoltRadPerS = 0.3;
constexpr double kJoltDoubt = 3;

// As on a survey: see ProbeFor.
constexpr double kTemporalProbeVoxels = 3;
constexpr double kTemporalSharpness = 3.5;
// Of the points that meet the surface. A place that only looks alike gets about 0.6.
constexpr double kNearPerfectAgreement = 0.75;

constexpr float kMetAgreement = 0.4F;

// Among bare planes, or along rows that never change, a lidar's own pattern fits itself best as if
// the vehicle had not moved. Such a match says nothing. Loose matches make up 11 to 23% in towns,
// 33 to 47% from the edges of solar panels, and 60 to 75% in foliage. So only foliage may show a
// standstill where the vehicle was expected to move.
constexpr double kStillVoxels = 1;
constexpr double kBareLooseShare = 0.25;
constexpr double kFoliageLooseShare = 0.55;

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

bool LidarOdometry::CanUse(const Scan& scan) { return scan.points_m.size() >= kFewestToCompare; }

bool LidarOdometry::SharesViewWith(const Pose& T_anchor_body) const {
  return waiting_ &&
         ((T_map_anchor_ * T_anchor_body).translation() - waiting_->at.T_map_body.translation())
                 .norm() < std::min(kSameViewVoxels * voxel_m_, kSameViewM);
}

bool LidarOdometry::Reaches(const Pose& T_anchor_body) const {
  return waiting_ && T_anchor_body.translation().norm() < kCloudSurfaceReachVoxels * voxel_m_ &&
         T_map_anchor_.translation().norm() < kWidestMapVoxels * voxel_m_;
}

std::optional<LidarOdometry::Match> LidarOdometry::Register(const Sweep& sweep,
                                                            const Pose& T_site_anchor,
                                                            const Pose& guess, bool is_on_map) {
  is_held_ = false;
  const Pose T_site_map = T_site_anchor * T_map_anchor_.inverse();
  const Eigen::Matrix3d to_site = T_site_map.linear();
  const Scan sample = SampleOf(sweep.scan, kPointsToRegister);
  const ScanPoints points(sample.points_m, voxel_m_, sample.times_s);
  Alignment alignment(points, map_.surface());
  Pose pose = T_site_map.inverse() * guess;
  SpinEvidence spin;
  if (match_points_ != nullptr) {
    pose = match_points_(map_.points_m(), sample.points_m, pose, voxel_m_);
  } else if (sweep.spin_covariance) {
    Eigen::Matrix3d covariance = to_site.transpose() * *sweep.spin_covariance * to_site;
    pose = Refine(alignment, pose, {.spin_covariance = covariance});
    if (alignment.spin_rad_per_s().norm() > kJoltRadPerS) {
      covariance *= Square(kJoltDoubt);
      pose = Refine(alignment, pose, {.spin_covariance = covariance});
    }
    spin = WeighSpin(alignment, covariance);
  } else {
    pose = Refine(alignment, pose);
  }

  const auto measurement =
      Measure(alignment, pose, {kTemporalProbeVoxels * voxel_m_, kTemporalSharpness});
  if (!measurement) return std::nullopt;
  const bool is_sharp = measurement->free_count == 0;
  is_held_ = is_sharp;
  alignment.Place(pose);
  const std::vector<float> agreements = alignment.Agreements();
  const double explained =
      static_cast<double>(std::ranges::count_if(
          agreements, [](float agreement) { return agreement > kMetAgreement; })) /
      static_cast<double>(agreements.size());
  if (!is_sharp && MeanAgreementOfMatched(agreements) < kNearPerfectAgreement) return std::nullopt;
  const auto is_still = [&](const Pose& T_map_body) {
    return (keyframe_m_ - T_map_body.translation()).norm() < kStillVoxels * voxel_m_;
  };
  const double least_loose_share =
      is_still(T_site_map.inverse() * guess) ? kBareLooseShare : kFoliageLooseShare;
  if (is_still(pose) && (is_on_map || LooseShareOf(alignment.matches()) < least_loose_share)) {
    return Match{
        .belief = {T_site_map * pose}, .scan_radius_m = points.radius_m(), .explained = explained};
  }
  const Matrix6d turn = AxesTurn(to_site);
  return Match{{T_site_map * pose, turn * measurement->belief.information * turn.transpose()},
               spin.Turned(to_site),
               is_sharp,
               points.radius_m(),
               explained};
}

bool LidarOdometry::Insert(Frame frame) {
  Waiting now = Hold(std::move(frame));
  const bool is_wanted = waiting_ && Wants(*waiting_, now);
  if (waiting_) now.before = waiting_->at;
  if (is_wanted) {
    Keep(*waiting_, now.at);
    T_map_anchor_ = Retract(T_map_anchor_ * now.frame.T_anchor_body, Vector6d::Zero());
  }
  waiting_ = std::move(now);
  return is_wanted;
}

void LidarOdometry::Restart(Frame frame, const Eigen::Matrix3d& R_upright_body) {
  Clear();
  frame.T_anchor_swept = frame.T_anchor_body.inverse() * frame.T_anchor_swept;
  frame.T_anchor_body.setIdentity();
  T_map_anchor_ = Pose(R_upright_body);
  Waiting first = Hold(std::move(frame));
  Keep(first, first.at);
  waiting_ = std::move(first);
}

Scan LidarOdometry::GatheredAround(const Scan& scan, const Pose& T_anchor_body) {
  Scan gathered{
      .stamp_s = scan.stamp_s, .points_m = scan.points_m, .viewpoint_m = scan.viewpoint_m};
  const Eigen::Isometry3f T_body_map = (T_map_anchor_ * T_anchor_body).inverse().cast<float>();
  for (const Eigen::Vector3f& point_m : map_.points_m())
    gathered.points_m.push_back(T_body_map * point_m);
  return gathered;
}

LidarOdometry::Waiting LidarOdometry::Hold(Frame frame) const {
  const double mean_time_s = MeanTimeOf(frame.scan);
  for (float& time_s : frame.scan.times_s) time_s -= static_cast<float>(mean_time_s);
  const Waypoint at{frame.scan.stamp_s + mean_time_s, T_map_anchor_ * frame.T_anchor_swept};
  return {std::move(frame), at, at};
}

bool LidarOdometry::Wants(const Waiting& last, const Waiting& now) const {
  const Pose& T_anchor_body = now.frame.T_anchor_swept;
  const double moved_voxels = T_anchor_body.translation().norm() / voxel_m_;
  if (IsThin(last.frame.scan)) {
    return keyframes_ < LocalMap::kKeyframesKept || moved_voxels > kNearestKeptVoxels ||
           RotationVectorOf(T_anchor_body.linear()).norm() > kKeepThinEveryRad;
  }
  if (moved_voxels <= kNearestKeptVoxels) return false;
  const double due_voxels = std::clamp(kKeepEveryRanges * RmsRangeOf(last.frame.scan) / voxel_m_,
                                       kNearestKeptVoxels, kFarthestKeptVoxels);
  const bool is_steady = std::max(std::abs(last.frame.velocity_in_body[5]),
                                  std::abs(now.frame.velocity_in_body[5])) < kSteadyRadPerS;
  return moved_voxels > (is_steady || last.frame.is_steadied ? 1 : kSwervePatience) * due_voxels;
}

void LidarOdometry::Keep(const Waiting& waiting, const Waypoint& after) {
  const Scan scan = waiting.Straightened(after);
  Pose T_map_body = waiting.at.T_map_body;
  if (std::exchange(is_held_, false)) {
    const ScanPoints points(EvenSample(scan.points_m, kPointsToRegister), voxel_m_);
    Alignment alignment(points, map_.surface());
    T_map_body = Refine(alignment, T_map_body, {.annealing = 0});
  }
  Cloud points_m = EvenSample(scan.points_m, kPointsPerKeptScan);
  const Eigen::Isometry3f placing = T_map_body.cast<float>();
  for (Eigen::Vector3f& point_m : points_m) point_m = placing * point_m;
  map_.Insert(std::move(points_m), placing.translation().head<2>());
  keyframe_m_ = T_map_body.translation();
  ++keyframes_;
}

Scan LidarOdometry::Waiting::Straightened(const Waypoint& after) const {
  const double span_s = after.time_s - before.time_s;
  if (frame.is_steadied || span_s <= kShortestSpanS || span_s >= kLongestSpanS)
    return Deskew(frame.scan, frame.velocity_in_body, std::nullopt).scan;
  const auto velocity_between = [&](const Waypoint& from, const Waypoint& to) -> Vector6d {
    return AxesTurn(at.T_map_body.linear()).transpose() *
           ChangeBetween(from.T_map_body, to.T_map_body) / (to.time_s - from.time_s);
  };
  Scan straight = Deskew(frame.scan, velocity_between(before, after), std::nullopt).scan;
  if (std::min(at.time_s - before.time_s, after.time_s - at.time_s) > kShortestSpanS) {
    const Vector6d gained = velocity_between(at, after) - velocity_between(before, at);
    Unbend(straight, gained.tail<3>() / (span_s / 2));
  }
  return straight;
}

bool HasFewPoints(const Scan& scan) { return scan.points_m.size() < kThinScanPoints; }

bool IsThin(const Scan& scan) {
  if (HasFewPoints(scan)) return true;
  // Points may come in the order of their bearings, so a first pass takes long strides.
  constexpr size_t kStride = 61;
  std::bitset<8> octants;
  for (size_t first = 0; first < kStride; ++first) {
    for (size_t i = first; i < scan.points_m.size(); i += kStride) {
      const Eigen::Vector3f& point_m = scan.points_m[i];
      const bool is_ahead_or_behind = std::abs(point_m.x()) > std::abs(point_m.y());
      octants.set((point_m.x() > 0 ? 4 : 0) + (point_m.y() > 0 ? 2 : 0) +
                  (is_ahead_or_behind ? 1 : 0));
    }
    if (2 * octants.count() > octants.size()) return false;
  }
  return true;
}

bool IsDusty(const Scan& scan) {
  // Within this range, ground and walls hardly change their distance over a bin of five degrees.
  constexpr float kNearM = 8;
  constexpr float kBeyond = 1.5F;
  constexpr int kBinsPerTurn = 72;
  constexpr double kDustyShare = 0.35;
  const auto bin_of = [](float angle_rad) {
    return static_cast<int>(std::floor(Degrees(angle_rad) * kBinsPerTurn / 360));
  };
  Grid<float> farthest_m(CellBox{0, 0, 1, 1}.Grown(kBinsPerTurn / 2 + 1), 0);
  std::vector<std::pair<float, const float*>> near;
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    const Eigen::Vector3f beam_m = point_m - scan.viewpoint_m;
    float& far_m = farthest_m(bin_of(std::atan2(beam_m.y(), beam_m.x())),
                              bin_of(std::atan2(beam_m.z(), beam_m.head<2>().norm())));
    far_m = std::max(far_m, beam_m.norm());
    if (beam_m.norm() < kNearM) near.emplace_back(beam_m.norm(), &far_m);
  }
  const auto passed = std::ranges::count_if(
      near, [](const auto& beam) { return *beam.second > kBeyond * beam.first; });
  return static_cast<double>(passed) > kDustyShare * static_cast<double>(scan.points_m.size());
}

}  // namespace terrafix
