#include "engine/hypotheses/relief_likelihood.h"

#include <Eigen/Eigenvalues>
#include <map>
#include <numeric>

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/search/scoring.h"

namespace terrafix {
namespace {

// The errors of an elevation model are smooth over a few cells. Blocks of this side hold most of
// that correlation, and interpolation alone ties four cells together.
constexpr double kBlockCells = 6;
constexpr double kLeastCellsPerLook = 4;

// Fits within half of the map's noise are not told apart.
constexpr double kLeastMeanSquare = 0.25;
// Keeps every likelihood within the range of a double.
constexpr double kLeastScore = 1e-9;

constexpr size_t kGapsToMeasure = 16;  // they give their mean to a quarter

constexpr double kPeakCells = 3;  // closer peaks are one
constexpr double kWindowSigmas = 3;
constexpr int kHeadingSteps = 2;  // on each side, a standard deviation apart
// In cells. A likelihood that is flatter than this is taken to be so wide.
constexpr double kWidestSigmaCells = 10;

// The weighted mean and covariance of grid points, each of which stands for a cell.
class Moments {
 public:
  void Add(const Eigen::Vector3d& at, double weight) {
    sum_ += weight;
    first_ += weight * at;
    second_ += weight * at * at.transpose();
  }
  Eigen::Vector3d mean() const { return first_ / sum_; }
  Eigen::Matrix3d covariance() const {
    return second_ / sum_ - mean() * mean().transpose() + Eigen::Matrix3d::Identity() / 12;
  }

 private:
  double sum_ = 0;
  Eigen::Vector3d first_ = Eigen::Vector3d::Zero();
  Eigen::Matrix3d second_ = Eigen::Matrix3d::Zero();
};

}  // namespace

ReliefLikelihood::ReliefLikelihood(const Layer& layer, const Scan& scan, const Prior::Tilt& tilt)
    : layer_(layer), T_levelled_body_(RotationFromAngles(tilt.roll_rad, tilt.pitch_rad, 0)) {
  const Eigen::Matrix3f level = T_levelled_body_.linear().cast<float>();
  Cloud levelled_m = scan.points_m;
  for (Eigen::Vector3f& point_m : levelled_m) point_m = level * point_m;
  matcher_ =
      MakeReliefMatcher(layer,
                        WithoutFloatingPoints(std::move(levelled_m), level * scan.viewpoint_m,
                                              layer.info().grid.cell_m),
                        tilt.sigma_rad);
}

absl::Status ReliefLikelihood::CountLooksAt(const Peak& place) {
  Cloud points_m = matcher_->ground_m();
  TERRAFIX_ASSIGN_OR_RETURN(const Pose T_site_levelled, SeatOnGround(layer_, points_m, place));
  TERRAFIX_ASSIGN_OR_RETURN(const ScanGround ground,
                            GroundFromMap(layer_, T_site_levelled, points_m));
  const auto count = static_cast<double>(points_m.size());
  const double mean_m = std::reduce(ground.heights_m.begin(), ground.heights_m.end(), 0.0) / count;
  const auto block_m = static_cast<float>(kBlockCells * layer_.info().grid.cell_m);
  std::map<std::pair<int, int>, double> sums_m;  // in order, so that every run sums alike
  double squares_m2 = 0;
  for (size_t i = 0; i < points_m.size(); ++i) {
    const Eigen::Vector2i block = (points_m[i].head<2>() / block_m).array().floor().cast<int>();
    sums_m[{block.x(), block.y()}] += ground.heights_m[i] - mean_m;
    squares_m2 += Square(ground.heights_m[i] - mean_m);
  }
  double block_squares_m2 = 0;
  for (const auto& [block, sum_m] : sums_m) block_squares_m2 += Square(sum_m);
  const double cells_per_look =
      std::max(squares_m2 > 0 ? block_squares_m2 / squares_m2 : 0, kLeastCellsPerLook);
  exponent_ = std::min(count / cells_per_look / 2, kDecision.looks_on_bare_ground);
  return absl::OkStatus();
}

double ReliefLikelihood::UsualLeadAmong(std::span<const Peak> peaks) const {
  std::vector<Peak> apart;
  for (const Peak& peak : peaks) {
    const auto shares_ground = [&](const Peak& better) {
      return DisplacementBetween(peak, better, radius_m()) <
             kDecision.own_ground_radii * radius_m();
    };
    if (apart.size() <= kGapsToMeasure && std::ranges::none_of(apart, shares_ground))
      apart.push_back(peak);
  }
  // Among the best of many, k times the k-th gap is exponential, and all have one mean.
  double sum = 0;
  for (size_t k = 2; k < apart.size(); ++k)
    sum += static_cast<double>(k) *
           (LogLikelihoodOf(apart[k - 1].score) - LogLikelihoodOf(apart[k].score));
  return apart.size() > 2 ? sum / static_cast<double>(apart.size() - 2)
                          : std::numeric_limits<double>::infinity();
}

double ReliefLikelihood::LogLikelihoodOf(double score) const {
  // The score is 1 over 1 plus the mean square, in units of the map's noise.
  return -exponent_ * std::log(1 / std::max(score, kLeastScore) - 1 + kLeastMeanSquare);
}

absl::StatusOr<std::vector<Peak>> ReliefLikelihood::PeaksIn(const Region& region, size_t count,
                                                            const IsCancelled& is_cancelled) const {
  const int factor = matcher_->coarse_factor();
  BestPeaks best(count, factor * kPeakCells * layer_.info().grid.cell_m, radius_m());
  TERRAFIX_RETURN_IF_ERROR(ScoreRegion(layer_, *matcher_, region, factor, is_cancelled, best));
  if (factor == 1) return best.peaks();
  return Sharpened(layer_, *matcher_, region, best.peaks(), is_cancelled);
}

absl::StatusOr<ReliefLikelihood::Near> ReliefLikelihood::Around(
    const PoseEstimate& estimate) const {
  const GridFrame& grid = layer_.info().grid;
  const Peak centre = PeakAt(estimate.pose);
  const Eigen::Vector3d to_cells = Eigen::Vector3d(1, 1, radius_m()) / grid.cell_m;
  const Eigen::Matrix3d covariance =
      to_cells.asDiagonal() * Eigen::Matrix3d(estimate.covariance(kSlidingAxes, kSlidingAxes)) *
          to_cells.asDiagonal() +
      Eigen::Matrix3d::Identity();
  const Eigen::Matrix3d information = covariance.inverse();
  const Eigen::Vector3d sigmas = covariance.diagonal().cwiseSqrt();
  const Eigen::Vector2d reach_m = kWindowSigmas * sigmas.head<2>() * grid.cell_m;
  const CellBox cells = grid.CellsOver({centre.position_m - reach_m, centre.position_m + reach_m});
  TERRAFIX_ASSIGN_OR_RETURN(const Matcher::Scorer score, matcher_->Open(cells, 1));

  // Between two headings, the scan's rim moves by about a cell.
  const int steps = static_cast<int>(std::lround(kHeadingSteps * sigmas.z()));
  Moments prior;
  Moments posterior;
  double best_weight = 0;
  float best_score = 0;
  int best_step = 0;
  const auto add_heading = [&](int step) {
    const Grid<float> scores = score(cells, centre.yaw_rad + step / to_cells.z());
    ForEachCell(cells, [&](int x, int y) {
      const Eigen::Vector2d shift = (grid.CentreOf(x, y) - centre.position_m) / grid.cell_m;
      const Eigen::Vector3d at(shift.x(), shift.y(), step);
      const double log_density = -at.dot(information * at) / 2;
      prior.Add(at, std::exp(log_density));
      const double weight = std::exp(log_density + LogLikelihoodOf(scores(x, y)));
      posterior.Add(at, weight);
      if (weight > best_weight) std::tie(best_weight, best_step) = std::pair(weight, step);
      best_score = std::max(best_score, scores(x, y));
    });
  };
  for (int step = -steps; step <= steps; ++step) add_heading(step);
  // A likelihood that is cut off while it still rises would pass for a narrow one.
  for (int last = steps; std::abs(best_step) == last && last < 2 * steps; ++last)
    add_heading(best_step + (best_step > 0 ? 1 : -1));
  const Eigen::Vector3d slide = posterior.mean().cwiseQuotient(to_cells);
  return Near{{centre.position_m + slide.head<2>(), centre.yaw_rad + slide.z(), best_score},
              std::log(best_weight),
              prior.mean(),
              posterior.mean(),
              prior.covariance(),
              posterior.covariance()};
}

Belief ReliefLikelihood::BeliefOf(const Near& near, const PoseEstimate& estimate) const {
  const Eigen::Matrix3d before = near.prior_covariance.inverse();
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> gained(near.posterior_covariance.inverse() -
                                                              before);
  const Eigen::Matrix3d& axes = gained.eigenvectors();
  const Eigen::Vector3d stiffnesses = gained.eigenvalues().cwiseMax(1 / Square(kWidestSigmaCells));
  const Eigen::Vector3d beyond =
      (axes.transpose() * before * (near.posterior_mean - near.prior_mean))
          .cwiseQuotient(stiffnesses)
          .cwiseMin(kWidestSigmaCells)
          .cwiseMax(-kWidestSigmaCells);

  const Eigen::Vector3d to_cells = Eigen::Vector3d(1, 1, radius_m()) / layer_.info().grid.cell_m;
  const Eigen::Matrix3d root = to_cells.asDiagonal() * axes * stiffnesses.cwiseSqrt().asDiagonal();
  Vector6d change = Vector6d::Zero();
  change(kSlidingAxes) = (near.posterior_mean + axes * beyond).cwiseQuotient(to_cells);
  Belief belief{Retract(estimate.pose, change)};
  belief.information(kSlidingAxes, kSlidingAxes) = root * root.transpose();
  return belief;
}

absl::StatusOr<Pose> ReliefLikelihood::Seated(const Peak& peak) const {
  TERRAFIX_ASSIGN_OR_RETURN(const Pose T_site_levelled,
                            SeatOnGround(layer_, matcher_->ground_m(), peak));
  return T_site_levelled * T_levelled_body_;
}

}  // namespace terrafix
