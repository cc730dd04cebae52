// The vector kernels, against the cost that they stand for written out in plain doubles.

#include <gtest/gtest.h>

#include "engine/registration/alignment.h"
#include "support/vector_targets.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

// Geman-McClure: a point agrees by half at this squared Mahalanobis distance.
constexpr double kHalfAgreement = 6;
constexpr double kSmallBodyRadiusM = 1e5;

Eigen::Vector3d ColumnAt(const VectorColumns& columns, size_t i) {
  return {columns.x[i], columns.y[i], columns.z[i]};
}

Eigen::Vector3d RandomVector(Random& random, double sigma) {
  return {random.Normal(sigma), random.Normal(sigma), random.Normal(sigma)};
}

Cloud RandomPoints(size_t count) {
  Random random(count);
  Cloud points_m(count);
  for (Eigen::Vector3f& point_m : points_m) point_m = RandomVector(random, 10).cast<float>();
  return points_m;
}

// Gives each point a target that stays put: a plane, a loose point or nothing, in turn.
class FixedTargets final : public Surface {
 public:
  FixedTargets(const ScanPoints& points, const Pose& pose) : points_(points) {
    Random random(1);
    for (size_t i = 0; i < points.size(); ++i) {
      Target& target = targets_.emplace_back();
      target.position_m = pose.translation() + OffsetOf(i, pose) + RandomVector(random, 0.2);
      if (i % 3 == 0) target.normal = RandomVector(random, 1).normalized();
      if (i % 3 != 2) target.variance_m2 = random.Uniform(0.003, 0.1);
    }
  }

  double resolution_m() const override { return 0.5; }
  double body_radius_m() const override { return kSmallBodyRadiusM; }

  void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
             Matches& matches) const override {
    for (size_t i = 0; i < targets_.size(); ++i) {
      const Eigen::Vector3f error_m =
          (origin_m + ColumnAt(offsets_m, i) - targets_[i].position_m).cast<float>();
      const Eigen::Vector3f normal = targets_[i].normal.cast<float>();
      matches.errors_m.Set(i, error_m.x(), error_m.y(), error_m.z());
      matches.normals.Set(i, normal.x(), normal.y(), normal.z());
      matches.variances_m2[i] = static_cast<float>(targets_[i].variance_m2);
    }
  }

  Eigen::Vector3d OffsetOf(size_t i, const Pose& pose) const {
    Eigen::Vector3d offset_m = pose.linear() * points_[i].cast<double>();
    offset_m.z() += offset_m.head<2>().squaredNorm() / (2 * kSmallBodyRadiusM);
    return offset_m;
  }

  double AgreementOf(size_t i, const Pose& pose, Annealing annealing = {}) const {
    if (targets_[i].variance_m2 == 0) return 0;
    return 1 / (1 + ResidualOf(i, pose).squaredNorm() /
                        (kHalfAgreement * VarianceOf(i, pose, annealing)));
  }

  double CostAt(const Pose& pose) const {
    double cost = 0;
    for (size_t i = 0; i < targets_.size(); ++i) cost -= kHalfAgreement / 2 * AgreementOf(i, pose);
    return cost;
  }

  Linearization Linearize(const Pose& pose, Annealing annealing) const {
    Linearization sums;
    for (size_t i = 0; i < targets_.size(); ++i) {
      if (targets_[i].variance_m2 == 0) continue;
      Eigen::Matrix<double, 3, 6> jacobian;
      jacobian << ProjectionOf(i), -ProjectionOf(i) * CrossMatrix(OffsetOf(i, pose));
      const double weight =
          Square(AgreementOf(i, pose, annealing)) / VarianceOf(i, pose, annealing);
      sums.gradient += weight * jacobian.transpose() * ResidualOf(i, pose);
      sums.gauss_newton_matrix += weight * jacobian.transpose() * jacobian;

      const Eigen::Matrix3d by_spin = points_.times_s()[i] * jacobian.rightCols<3>();
      sums.spin.gradient += weight * by_spin.transpose() * ResidualOf(i, pose);
      sums.spin.stiffness += weight * by_spin.transpose() * by_spin;
      sums.spin.coupling += weight * jacobian.transpose() * by_spin;

      const Eigen::Vector3d& normal = targets_[i].normal;
      if (normal.head<2>().squaredNorm() <= 0.75) continue;
      const bool faces_away = normal.head<2>().dot(OffsetOf(i, pose).head<2>()) > 0;
      const Eigen::Vector3d by_inset = faces_away ? -normal : normal;
      sums.inset.gradient += weight * by_inset.dot(ResidualOf(i, pose));
      sums.inset.stiffness += weight;
      sums.inset.coupling += weight * jacobian.transpose() * by_inset;
    }
    return sums;
  }

 private:
  struct Target {
    Eigen::Vector3d position_m;
    Eigen::Vector3d normal = Eigen::Vector3d::Zero();
    double variance_m2 = 0;
  };

  Eigen::Matrix3d ProjectionOf(size_t i) const {
    const Eigen::Vector3d& normal = targets_[i].normal;
    if (normal.isZero(0)) return Eigen::Matrix3d::Identity();
    return normal * normal.transpose();
  }
  Eigen::Vector3d ResidualOf(size_t i, const Pose& pose) const {
    return ProjectionOf(i) * (pose.translation() + OffsetOf(i, pose) - targets_[i].position_m);
  }
  double VarianceOf(size_t i, const Pose& pose, Annealing annealing) const {
    return targets_[i].variance_m2 + annealing.shift_m2 +
           annealing.turn_rad2 * OffsetOf(i, pose).squaredNorm();
  }

  const ScanPoints& points_;
  std::vector<Target> targets_;
};

std::vector<float> TimesOfASweep(size_t count) {
  std::vector<float> times_s(count);
  for (size_t i = 0; i < count; ++i) times_s[i] = 0.05F * std::cos(static_cast<float>(i));
  return times_s;
}

// The parameter is the number of points, on both sides of each vector's width.
class Factors : public testing::TestWithParam<size_t> {
 protected:
  const Pose pose_ = MakePose({5, -7, 2}, RotationFromAngles(0.1, -0.2, 2));
  const ScanPoints points_{RandomPoints(GetParam()), 0.5, TimesOfASweep(GetParam())};
  const FixedTargets targets_{points_, pose_};
  Alignment alignment_{points_, targets_};
};

INSTANTIATE_TEST_SUITE_P(Sizes, Factors, testing::Values(1, 3, 8, 15, 16, 17, 203));

TEST_P(Factors, PlaceAndRateEachPointAsPlainCodeDoes) {
  OnEveryVectorTarget([&] {
    alignment_.Place(pose_);
    const std::vector<float> agreements = alignment_.Agreements();
    ASSERT_EQ(agreements.size(), points_.size());
    for (size_t i = 0; i < points_.size(); ++i) {
      EXPECT_LT((ColumnAt(alignment_.offsets_m(), i) - targets_.OffsetOf(i, pose_)).norm(), 2e-5);
      EXPECT_NEAR(agreements[i], targets_.AgreementOf(i, pose_), 1e-4);
    }
  });
}

TEST_P(Factors, SumAsPlainCodeDoes) {
  for (const Annealing annealing :
       {Annealing(), Annealing{.shift_m2 = 0.1F, .turn_rad2 = 0.001F}}) {
    const Linearization expected = targets_.Linearize(pose_, annealing);
    OnEveryVectorTarget([&] {
      alignment_.Place(pose_);
      const Linearization sums = alignment_.Linearize(annealing);
      EXPECT_TRUE(sums.gradient.isApprox(expected.gradient, 1e-3));
      EXPECT_TRUE(sums.gauss_newton_matrix.isApprox(expected.gauss_newton_matrix, 1e-4));
      EXPECT_TRUE(sums.spin.gradient.isApprox(expected.spin.gradient, 1e-3));
      EXPECT_TRUE(sums.spin.stiffness.isApprox(expected.spin.stiffness, 1e-3));
      EXPECT_TRUE(sums.spin.coupling.isApprox(expected.spin.coupling, 1e-3));
      EXPECT_NEAR(sums.inset.gradient, expected.inset.gradient, 1e-3 * expected.inset.stiffness);
      EXPECT_NEAR(sums.inset.stiffness, expected.inset.stiffness, 1e-3 * expected.inset.stiffness);
      EXPECT_TRUE(sums.inset.coupling.isApprox(expected.inset.coupling, 1e-3));
    });
  }
}

TEST_P(Factors, GiveTheGradientOfTheCostAndSplitItIntoSectors) {
  constexpr double kStep = 1e-6;
  Vector6d differences;
  for (int axis = 0; axis < 6; ++axis) {
    const Vector6d step = kStep * Vector6d::Unit(axis);
    differences[axis] =
        (targets_.CostAt(Retract(pose_, step)) - targets_.CostAt(Retract(pose_, -step))) /
        (2 * kStep);
  }
  OnEveryVectorTarget([&] {
    alignment_.Place(pose_);
    EXPECT_TRUE(alignment_.Linearize().gradient.isApprox(differences, 2e-3));
    EXPECT_TRUE(alignment_.Gradient().isApprox(differences, 2e-3));
    Vector6d sum = Vector6d::Zero();
    for (size_t sector = 0; sector < ScanPoints::kSectors; ++sector) {
      sum += alignment_.GradientOfSector(sector);
    }
    EXPECT_TRUE(sum.isApprox(differences, 2e-3));
  });
}

TEST(Holes, NeitherAgreeNorDisagreeNorPull) {
  Matches matches(1);
  matches.errors_m.Set(0, 0, 0, 0.1F);
  matches.variances_m2[0] = Matches::kUnknown;
  OnEveryVectorTarget([&] {
    std::vector<float> agreements;
    RateAgreement(matches, agreements);
    EXPECT_TRUE(std::isnan(agreements.at(0)));
    EXPECT_EQ(SumFactors(VectorColumns(1), matches, {.shift_m2 = 1}).gradient,
              FactorSums().gradient);
  });
}

}  // namespace
}  // namespace terrafix
