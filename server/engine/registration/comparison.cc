#include "engine/registration/comparison.h"

namespace terrafix {

double FitZScore(const ScanPoints& points, std::span<const float> agreements,
                 std::span<const float> other_agreements) {
  Eigen::VectorXf votes = Eigen::VectorXf::Zero(static_cast<Eigen::Index>(points.patch_count()));
  for (size_t i = 0; i < points.size(); ++i) {
    const float difference = agreements[i] - other_agreements[i];
    if (!std::isnan(difference)) votes[points.PatchOf(i)] += difference;
  }
  votes = votes.array().sign() * votes.array().abs().sqrt();
  // Differences that are all minute are no evidence, however well they agree in sign.
  constexpr double kLeastSpread = 0.1;
  return votes.sum() / std::hypot(votes.norm(), kLeastSpread);
}

}  // namespace terrafix
