#include "engine/tracking/ground_seen.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

constexpr size_t kMostViews = 256;
// A view that is shifted by the RMS spread of its points is about half new: a disc 0.45, and a
// quarter of one 0.65.
constexpr double kNewPerSpread = 0.5;
// A view that adds less is not kept, so that a slow drive is remembered for as far as a fast one.
constexpr double kLeastToKeep = 0.02;

}  // namespace

double GroundSeen::Add(const Scan& scan, const Pose& T_site_body) {
  if (scan.points_m.empty()) return 0;
  Eigen::Vector3d mean_m = Eigen::Vector3d::Zero();
  double squares_m2 = 0;
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    mean_m += point_m.cast<double>();
    squares_m2 += point_m.squaredNorm();
  }
  const auto count = static_cast<double>(scan.points_m.size());
  mean_m /= count;
  const double spread_m = std::sqrt(std::max(squares_m2 / count - mean_m.squaredNorm(), 0.0));
  const Eigen::Vector3d centre_m = T_site_body * mean_m;

  double share = 1;
  for (const Eigen::Vector3d& seen_m : centres_m_)
    share = std::min(share, kNewPerSpread * (centre_m - seen_m).head<2>().norm() / spread_m);
  if (!(share >= kLeastToKeep)) return 0;
  centres_m_.push_front(centre_m);
  if (centres_m_.size() > kMostViews) centres_m_.pop_back();
  return share;
}

void GroundSeen::MoveTrack(const Pose& from, const Pose& to) {
  for (Eigen::Vector3d& centre_m : centres_m_) centre_m = to * (from.inverse() * centre_m);
}

}  // namespace terrafix
