#include "methods/darces/consensus.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <random>

#include "base/status_macros.h"
#include "engine/geometry/belief.h"

namespace terrafix::darces {
namespace {

// Squared Mahalanobis distances. Peaks are only a few cells apart, so a wider gate would let in
// more neighbours than true matches.
constexpr double kPairingGate = Square(3);
constexpr double kInlierGate = Square(2);
// With half of the pairs false, all samples hold a false one once in 5,000 times.
constexpr int kRansacSamples = 64;
constexpr size_t kSampleSize = 3;

Eigen::Matrix3d InformationOf(const PeakMatch& match, const Pose& T_site_body) {
  const Eigen::Matrix3d turn = T_site_body.linear();
  return (match.site_covariance + turn * match.body_covariance * turn.transpose()).inverse();
}

double SquaredMismatch(const PeakMatch& match, const Pose& T_site_body) {
  const Eigen::Vector3d error_m = match.in_site_m - T_site_body * match.in_body_m;
  return error_m.dot(InformationOf(match, T_site_body) * error_m);
}

int64_t IdOf(const Eigen::Vector2i& cell) { return cell.y() * (int64_t{1} << 32) + cell.x(); }

// The closest pairs, with no peak in two of them.
std::vector<PeakMatch> PairPeaks(const LevelledScan& scan, const std::vector<Peak>& map_peaks,
                                 const Pose& T_site_body) {
  struct Pairing {
    double mismatch;
    PeakMatch match;
  };
  const Eigen::Matrix3d unlevel = scan.T_levelled_body.linear().transpose();
  std::vector<Pairing> pairings;
  for (const Peak& seen : scan.peaks) {
    const Eigen::Vector3d in_body_m = unlevel * seen.position_m;
    const Eigen::Vector3d expected_m = T_site_body * in_body_m;
    for (const Peak& mapped : map_peaks) {
      const double widest_m2 = kPairingGate * (seen.covariance.trace() + mapped.covariance.trace());
      if ((mapped.position_m - expected_m).squaredNorm() > widest_m2) continue;
      const PeakMatch match{IdOf(mapped.cell), mapped.position_m, mapped.covariance, in_body_m,
                            unlevel * seen.covariance * unlevel.transpose()};
      const double mismatch = SquaredMismatch(match, T_site_body);
      if (mismatch < kPairingGate) pairings.push_back({mismatch, match});
    }
  }
  std::ranges::stable_sort(pairings, {}, &Pairing::mismatch);
  std::vector<PeakMatch> matches;
  for (const Pairing& pairing : pairings) {
    const auto shares_a_peak = [&](const PeakMatch& taken) {
      return taken.id == pairing.match.id || taken.in_body_m == pairing.match.in_body_m;
    };
    if (std::ranges::none_of(matches, shares_a_peak)) matches.push_back(pairing.match);
  }
  return matches;
}

// Gauss-Newton on the paper's objective for one frame, with the peaks' positions eliminated.
Pose FitPose(const std::vector<PeakMatch>& matches, const Belief& attitude, Pose T_site_body) {
  // The guess is within a few degrees, where the problem is nearly linear.
  constexpr int kIterations = 2;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    Matrix6d normal_matrix = attitude.information;
    Vector6d right_side = attitude.information * ChangeBetween(T_site_body, attitude.pose);
    for (const PeakMatch& match : matches) {
      Eigen::Matrix<double, 3, 6> jacobian;
      jacobian << Eigen::Matrix3d::Identity(), -CrossMatrix(T_site_body.linear() * match.in_body_m);
      const Eigen::Matrix<double, 6, 3> weighted =
          jacobian.transpose() * InformationOf(match, T_site_body);
      normal_matrix += weighted * jacobian;
      right_side += weighted * (match.in_site_m - T_site_body * match.in_body_m);
    }
    T_site_body = Retract(T_site_body, normal_matrix.ldlt().solve(right_side));
  }
  return T_site_body;
}

std::vector<PeakMatch> InliersByRansac(std::vector<PeakMatch> matches, const Belief& attitude,
                                       const Pose& guess) {
  if (matches.size() < kSampleSize) return {};
  std::mt19937 random;  // with its fixed seed, so that a scan always gets the same answer
  std::vector<PeakMatch> best;
  for (int sample = 0; sample < kRansacSamples; ++sample) {
    for (size_t i = 0; i < kSampleSize; ++i)
      std::swap(matches[i], matches[i + random() % (matches.size() - i)]);
    const Pose pose = FitPose({matches.begin(), matches.begin() + kSampleSize}, attitude, guess);
    std::vector<PeakMatch> inliers = matches;
    std::erase_if(inliers, [&](const PeakMatch& match) {
      return !(SquaredMismatch(match, pose) < kInlierGate);
    });
    if (inliers.size() > best.size()) best = std::move(inliers);
  }
  return best;
}

}  // namespace

absl::StatusOr<Consensus> FindConsensus(const Layer& layer, const LevelledScan& scan,
                                        const std::optional<Prior::Yaw>& compass,
                                        const Pose& guess) {
  const GridFrame& grid = layer.info().grid;
  const Eigen::Vector2i centre = grid.CellAt(guess.translation().head<2>());
  const int reach = static_cast<int>(scan.range_m / grid.cell_m) + 2 * kPeakMarginCells;
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m,
                            layer.ViewGround(CellBox{centre.x(), centre.y(), 1, 1}.Grown(reach)));

  const Belief attitude = BeliefFrom(Prior{.tilt = scan.tilt, .yaw = compass}, guess);
  std::vector<PeakMatch> inliers = InliersByRansac(
      PairPeaks(scan, FindMapPeaks(ground_m.Copy(), layer.info()), guess), attitude, guess);
  if (inliers.size() < kSampleSize) return Consensus{guess, {}};
  const Pose T_site_body = FitPose(inliers, attitude, guess);
  return Consensus{T_site_body, std::move(inliers)};
}

}  // namespace terrafix::darces
