#include "methods/icp/icp.h"

#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/geometry/neighbours.h"

namespace terrafix {
namespace {

// Point-to-point steps are short: a few metres along a wall take dozens of them.
constexpr int kMostIcpIterations = 150;
// Fewer pairs do not determine a rotation.
constexpr size_t kFewestPairs = 3;
// A step that moves the points by less than this share of the resolution is the last.
constexpr double kSettledShare = 0.002;

struct PointPair {
  Eigen::Vector3d target_m;
  Eigen::Vector3d source_m;  // in the target's frame
  double distance_m;
};

std::vector<PointPair> PairWithClosest(const KdTree& tree, const Cloud& target_m,
                                       const Cloud& source_m, const Pose& T_target_source) {
  std::vector<PointPair> pairs;
  pairs.reserve(source_m.size());
  for (const Eigen::Vector3f& point_m : source_m) {
    const Eigen::Vector3d placed_m = T_target_source * point_m.cast<double>();
    uint32_t closest = 0;
    float squared_m2 = 0;
    if (tree.Nearest(placed_m.cast<float>(), {&closest, 1}, {&squared_m2, 1}) == 0) continue;
    pairs.push_back({target_m[closest].cast<double>(), placed_m, std::sqrt(squared_m2)});
  }
  return pairs;
}

double MeanDistance(const std::vector<PointPair>& pairs) {
  double sum_m = 0;
  for (const PointPair& pair : pairs) sum_m += pair.distance_m;
  return sum_m / static_cast<double>(pairs.size());
}

// The paper's D_max: the worse the registration, the fewer of its pairs are believed.
double AdaptiveThreshold(std::vector<PointPair>& pairs, double resolution_m) {
  const double mean_m = MeanDistance(pairs);
  double squares_m2 = 0;
  for (const PointPair& pair : pairs) squares_m2 += Square(pair.distance_m - mean_m);
  const double sigma_m = std::sqrt(squares_m2 / static_cast<double>(pairs.size()));
  if (mean_m < resolution_m) return mean_m + 3 * sigma_m;
  if (mean_m < 3 * resolution_m) return mean_m + 2 * sigma_m;
  if (mean_m < 6 * resolution_m) return mean_m + sigma_m;

  // The paper leaves this value, its epsilon, open.
  const auto median = pairs.begin() + std::ssize(pairs) / 2;
  std::ranges::nth_element(pairs, median, {}, &PointPair::distance_m);
  return median->distance_m;
}

// The motion that takes the source's points to the target's. The paper prints the reverse one.
Pose SolveBySvd(const std::vector<PointPair>& pairs) {
  Eigen::Vector3d target_centre_m = Eigen::Vector3d::Zero();
  Eigen::Vector3d source_centre_m = Eigen::Vector3d::Zero();
  for (const PointPair& pair : pairs) {
    target_centre_m += pair.target_m;
    source_centre_m += pair.source_m;
  }
  target_centre_m /= static_cast<double>(pairs.size());
  source_centre_m /= static_cast<double>(pairs.size());

  Eigen::Matrix3d h = Eigen::Matrix3d::Zero();
  for (const PointPair& pair : pairs) {
    h += (pair.source_m - source_centre_m) * (pair.target_m - target_centre_m).transpose();
  }
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(h, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Eigen::Matrix3d v = svd.matrixV();
  // A mirror image fits flat clouds as well as a rotation does.
  if (v.determinant() * svd.matrixU().determinant() < 0) v.col(2) *= -1;
  const Eigen::Matrix3d rotation = v * svd.matrixU().transpose();
  return MakePose(target_centre_m - rotation * source_centre_m, rotation);
}

double RmsMovement(const std::vector<PointPair>& pairs, const Pose& step) {
  double squares_m2 = 0;
  for (const PointPair& pair : pairs) {
    squares_m2 += (step * pair.source_m - pair.source_m).squaredNorm();
  }
  return std::sqrt(squares_m2 / static_cast<double>(pairs.size()));
}

}  // namespace

IcpResult AlignByIcp(const Cloud& target_m, const Cloud& source_m, const Pose& guess,
                     double resolution_m) {
  IcpResult result{.T_target_source = guess};
  if (target_m.size() < kFewestPairs) return result;

  const KdTree tree(target_m);
  while (!result.converged && result.iterations < kMostIcpIterations) {
    std::vector<PointPair> pairs =
        PairWithClosest(tree, target_m, source_m, result.T_target_source);
    if (pairs.size() < kFewestPairs) break;
    const double threshold_m = AdaptiveThreshold(pairs, resolution_m);
    std::erase_if(pairs, [&](const PointPair& pair) { return pair.distance_m > threshold_m; });
    if (pairs.size() < kFewestPairs) break;

    const Pose step = SolveBySvd(pairs);
    result.T_target_source = step * result.T_target_source;
    result.pairs = pairs.size();
    result.converged = RmsMovement(pairs, step) < kSettledShare * resolution_m;
    ++result.iterations;
  }
  return result;
}

}  // namespace terrafix
