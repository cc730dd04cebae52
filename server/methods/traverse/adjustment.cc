#include "methods/traverse/adjustment.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/covariance.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <glog/logging.h>

#include <map>
#include <mutex>

#include "base/status_macros.h"
#include "engine/estimation/map_error.h"
#include "methods/traverse/reckoning.h"
#include "methods/traverse/residuals.h"

namespace terrafix {
namespace {

// Every pose is tied to its guess this loosely, which keeps the problem's rank full.
constexpr double kTetherM = 1e5;
constexpr double kTetherRad = 100;
// A prior that claims more would make the problem ill-conditioned.
constexpr double kLeastPriorSigmaM = 1e-3;
constexpr double kLeastPriorSigmaRad = 1e-4;

// Ceres writes warnings to standard error through glog. What matters is in its return values.
void SilenceGlog() {
  static std::once_flag once;
  std::call_once(once, [] { FLAGS_minloglevel = google::GLOG_FATAL; });
}

class StopWhenCancelled final : public ceres::IterationCallback {
 public:
  explicit StopWhenCancelled(const IsCancelled& is_cancelled) : is_cancelled_(is_cancelled) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    return is_cancelled_() ? ceres::SOLVER_ABORT : ceres::SOLVER_CONTINUE;
  }

 private:
  const IsCancelled& is_cancelled_;
};

absl::Status UnsolvableError() {
  return absl::InvalidArgumentError(
      "the traverse cannot be solved: check the sizes of its odometry, priors and sigmas");
}

class Adjustment {
 public:
  Adjustment(std::span<const Stop> stops, const LayerInfo& layer)
      : stops_(stops),
        shift_sigmas_m_(StatedShiftOf(layer).diagonal().head<3>().cwiseSqrt()),
        changes_(stops.size(), Vector6d::Zero()) {
    AddNormal(Eigen::Matrix3d::Identity(), shift_, shift_.data());
    AddNormal(ceres::Matrix::Constant(1, 1, 1 / kOdometryScaleSigma), ceres::Vector::Ones(1),
              &scale_);
    for (size_t i = 0; i < stops.size(); ++i) {
      const Stop& stop = stops[i];
      if (!stop.guess) continue;
      const Vector6d tether = ByAxis(kTetherM, kTetherM, kTetherRad, kTetherRad).cwiseInverse();
      AddNormal(tether.asDiagonal(), changes_[i], changes_[i].data());
      AddPrior(i, *stop.guess);
      AddStep(i);
      if (!stop.fit || !stop.has_map_term()) continue;
      stop.peaks.empty() ? AddFit(i, *stop.guess, *stop.fit) : AddPeaks(i, *stop.guess, *stop.fit);
    }
  }

  absl::Status Solve(const IsCancelled& is_cancelled) {
    StopWhenCancelled callback(is_cancelled);
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
    options.logging_type = ceres::SILENT;
    options.max_num_iterations = 200;
    // The guesses are close, and a long chain bends too softly for damped steps to settle it.
    options.initial_trust_region_radius = 1e12;
    options.callbacks = {&callback};
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem_, &summary);
    if (is_cancelled()) return absl::CancelledError("the traverse was stopped");
    return summary.IsSolutionUsable() ? absl::OkStatus() : UnsolvableError();
  }

  absl::StatusOr<std::vector<std::optional<PoseEstimate>>> Marginals() {
    std::vector<std::pair<const double*, const double*>> blocks;
    for (size_t i = 0; i < stops_.size(); ++i) {
      if (stops_[i].guess) blocks.emplace_back(changes_[i].data(), changes_[i].data());
    }
    ceres::Covariance covariance({});
    if (!covariance.Compute(blocks, &problem_)) return UnsolvableError();

    std::vector<std::optional<PoseEstimate>> estimates(stops_.size());
    for (size_t i = 0; i < stops_.size(); ++i) {
      const std::optional<Pose>& guess = stops_[i].guess;
      if (!guess) continue;
      PoseEstimate& estimate = estimates[i].emplace(PoseEstimate{Retract(*guess, changes_[i])});
      covariance.GetCovarianceBlock(changes_[i].data(), changes_[i].data(),
                                    estimate.covariance.data());
    }
    return estimates;
  }

 private:
  void AddNormal(const ceres::Matrix& root, const ceres::Vector& mean, double* parameters) {
    problem_.AddResidualBlock(new ceres::NormalPrior(root, mean), nullptr, parameters);
  }

  void AddBelief(size_t i, const Pose& guess, const Belief& belief,
                 const Eigen::Vector3d& shift_sigmas_m) {
    using Error = residuals::PoseError;
    problem_.AddResidualBlock(
        new ceres::AutoDiffCostFunction<Error, 6, 6, 3>(
            new Error{guess, belief.pose, residuals::RootOf(belief.information), shift_sigmas_m}),
        nullptr, changes_[i].data(), shift_.data());
  }

  // Heading and tilt, and any position and height.
  void AddPrior(size_t i, const Pose& guess) {
    const Matrix6d least = DiagonalCovariance(kLeastPriorSigmaM, kLeastPriorSigmaM,
                                              kLeastPriorSigmaRad, kLeastPriorSigmaRad);
    const Stop& stop = stops_[i];
    AddBelief(i, guess,
              Widened(BeliefFrom(stop.input.prior, guess), least + stop.trust.prior.Covariance()),
              shift_sigmas_m_);
  }

  void AddStep(size_t i) {
    const Stop& stop = stops_[i];
    if (!stop.step || !stop.guess) return;
    const std::optional<Pose>& before = stops_[i - 1].guess;
    if (!before) return;
    using Error = residuals::StepError;
    const Vector6d sigmas = StepCovarianceOf(*stop.step, stop.trust.step).diagonal().cwiseSqrt();
    problem_.AddResidualBlock(
        new ceres::AutoDiffCostFunction<Error, 6, 6, 6, 1>(
            new Error{*before, *stop.guess, stop.step->T_before_after, sigmas.cwiseInverse()}),
        nullptr, changes_[i - 1].data(), changes_[i].data(), &scale_);
  }

  // How many stops share this one's ground, itself included. Together they count as one.
  double Repeats(const Pose& pose, const MapFit& fit) const {
    double repeats = 0;
    for (const Stop& other : stops_) {
      if (!other.has_map_term() || !other.guess) continue;
      const double apart_m = (other.guess->translation() - pose.translation()).norm();
      repeats += apart_m < fit.scan_radius_m ? 1 - apart_m / fit.scan_radius_m : 0;
    }
    return std::max(repeats, 1.0);
  }

  void AddFit(size_t i, const Pose& guess, const MapFit& fit) {
    Belief belief = ObservationOf(stops_[i]);
    belief.information /= Repeats(guess, fit);
    AddBelief(i, guess, belief, Eigen::Vector3d::Zero());
  }

  void AddPeaks(size_t i, const Pose& guess, const MapFit& fit) {
    using Error = residuals::PeakError;
    const Stop& stop = stops_[i];
    const Inflation& inflation = stop.trust.observation;
    const double repeats = Repeats(guess, fit);
    for (const PeakMatch& match : stop.peaks) {
      const auto [peak, is_new] = peaks_m_.emplace(match.id, match.in_site_m);
      double* peak_m = peak->second.data();
      if (is_new) {
        AddNormal(residuals::RootOf<3>(match.site_covariance.inverse()), match.in_site_m, peak_m);
      }
      // A doubt about the stop's match is about all its peaks at once, and must not average away.
      Eigen::Matrix3d covariance = repeats * match.body_covariance;
      covariance.diagonal().array() +=
          static_cast<double>(stop.peaks.size()) *
          (Square(inflation.shift_m) + Square(inflation.turn_rad) * match.in_body_m.squaredNorm());
      problem_.AddResidualBlock(
          new ceres::AutoDiffCostFunction<Error, 3, 6, 3>(
              new Error{guess, match.in_body_m, residuals::RootOf<3>(covariance.inverse())}),
          nullptr, changes_[i].data(), peak_m);
    }
  }

  std::span<const Stop> stops_;
  Eigen::Vector3d shift_sigmas_m_;
  // The unknowns. The problem points to them.
  std::vector<Vector6d> changes_;
  std::map<int64_t, Eigen::Vector3d> peaks_m_;
  Eigen::Vector3d shift_ = Eigen::Vector3d::Zero();
  double scale_ = 1;
  ceres::Problem problem_;
};

}  // namespace

absl::StatusOr<std::vector<std::optional<PoseEstimate>>> Adjust(std::span<const Stop> stops,
                                                                const LayerInfo& layer,
                                                                const IsCancelled& is_cancelled) {
  if (std::ranges::none_of(stops, [](const Stop& stop) { return stop.guess.has_value(); }))
    return std::vector<std::optional<PoseEstimate>>(stops.size());
  SilenceGlog();
  Adjustment adjustment(stops, layer);
  TERRAFIX_RETURN_IF_ERROR(adjustment.Solve(is_cancelled));
  return adjustment.Marginals();
}

}  // namespace terrafix
