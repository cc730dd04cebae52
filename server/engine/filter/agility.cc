#include "engine/filter/agility.h"

#include <utility>

namespace terrafix {
namespace {

// How much the velocity of a gently driven vehicle changes in one second: m/s, and rad/s.
Vector6d GentleVariances() { return ByAxis(0.5, 0.3, 0.12, 0.15).cwiseAbs2(); }

// A livelier one is learnt quickly and forgotten slowly, up to this many times the variance.
constexpr double kAgilityLearningS = 0.2;
constexpr double kAgilityMemoryS = 2.0;
constexpr double kMostAgility = 100;

// Gentle driving may be assumed only where a measurement would show anything else. Unseen, a
// vehicle may stop within about this time.
constexpr double kStoppingS = 3;
// A scan that speaks of the speed takes back at least this share of what its gap added.
constexpr double kWatchedShare = 0.25;

double VarianceAlong(const Vector6d& velocity, const Matrix6d& covariance) {
  const Eigen::Vector3d ahead = velocity.head<3>().normalized();
  return ahead.dot(covariance.topLeftCorner<3, 3>() * ahead);
}

}  // namespace

Agility::Agility() : variances_per_s_(GentleVariances()) {}

Matrix6d Agility::Of(const Vector6d& velocity, const Matrix6d& covariance) const {
  Matrix6d gained = variances_per_s_.asDiagonal();
  const Eigen::Vector3d ahead_m_per_s = velocity.head<3>();
  if (!is_watched_ && VarianceAlong(velocity, covariance) < ahead_m_per_s.squaredNorm())
    gained.topLeftCorner<3, 3>() += ahead_m_per_s * ahead_m_per_s.transpose() / kStoppingS;
  return gained;
}

void Agility::Expect(const Vector6d& velocity, const Matrix6d& covariance, double gap_s) {
  expected_ = {velocity, covariance, gap_s};
}

void Agility::Learn(const Vector6d& velocity, const Matrix6d& covariance) {
  const std::optional<Expected> expected = std::exchange(expected_, std::nullopt);
  if (!expected) return;
  is_watched_ = VarianceAlong(velocity, expected->covariance - covariance) >
                kWatchedShare * GentleVariances()[0] * expected->gap_s;

  const Vector6d squares = (velocity - expected->velocity).cwiseAbs2() / expected->gap_s;
  // Which way the vehicle points changes, so the horizontal axes are learnt together.
  const Vector6d seen = ByAxis(squares.head<2>().maxCoeff(), squares[2],
                               squares.segment<2>(3).maxCoeff(), squares[5]);
  const Vector6d memory_s = (seen.array() > variances_per_s_.array())
                                .select(kAgilityLearningS, Vector6d::Constant(kAgilityMemoryS));
  variances_per_s_ +=
      (expected->gap_s * memory_s.cwiseInverse()).cwiseMin(1).cwiseProduct(seen - variances_per_s_);
  variances_per_s_ =
      variances_per_s_.cwiseMax(GentleVariances()).cwiseMin(kMostAgility * GentleVariances());
}

}  // namespace terrafix
