#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <span>
#include <vector>

#include "base/cancellation.h"
#include "engine/geometry/belief.h"
#include "engine/search/matcher.h"
#include "engine/search/region.h"

namespace terrafix {

// The likelihood of one scan on bare ground, over a grid of positions and headings. Where the
// relief is gentle, its whole shape holds the evidence, and no single optimum does. It is the mean
// squared difference in height, less a plane, to the power of minus half the independent looks.
class ReliefLikelihood {
 public:
  // A Gaussian over x, y and heading, times the likelihood.
  struct Near {
    Peak mean;
    double log_likelihood = 0;  // at the product's peak, less the Gaussian's fall to there
    // In cells, with the heading taken at the scan's radius, from the Gaussian's centre.
    Eigen::Vector3d prior_mean;
    Eigen::Vector3d posterior_mean;
    Eigen::Matrix3d prior_covariance;
    Eigen::Matrix3d posterior_covariance;
  };

  // The layer must outlive it.
  ReliefLikelihood(const Layer& layer, const Scan& scan, const Prior::Tilt& tilt);

  double radius_m() const { return matcher_->radius_m(); }

  // Finds how many independent looks the scan has, from how the differences at this place agree
  // with their neighbours. Until then the likelihood is flat.
  absl::Status CountLooksAt(const Peak& place);
  // How far the wrong ones among these peaks, best first, lead each other, in log-likelihood. Where
  // the true place is missing, the best of them leads by about as much.
  double UsualLeadAmong(std::span<const Peak> peaks) const;
  double LogLikelihoodOf(double score) const;

  absl::StatusOr<std::vector<Peak>> PeaksIn(const Region& region, size_t count,
                                            const IsCancelled& is_cancelled) const;
  // The Gaussian is the estimate's, widened by a cell.
  absl::StatusOr<Near> Around(const PoseEstimate& estimate) const;
  // The Gaussian likelihood that would have given the same posterior. It says nothing of height and
  // tilt, which it takes from the estimate.
  Belief BeliefOf(const Near& near, const PoseEstimate& estimate) const;
  // T_site_body with the height and tilt that set the scan on the ground.
  absl::StatusOr<Pose> Seated(const Peak& peak) const;

 private:
  const Layer& layer_;
  Pose T_levelled_body_;
  std::unique_ptr<Matcher> matcher_;
  double exponent_ = 0;
};

inline Peak PeakAt(const Pose& pose) { return {pose.translation().head<2>(), YawOf(pose)}; }

}  // namespace terrafix
