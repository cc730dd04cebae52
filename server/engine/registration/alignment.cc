#include "engine/registration/alignment.h"

#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

Vector6d GradientOf(const FactorSums& sums) {
  return Eigen::Map<const Eigen::Matrix<float, 6, 1>>(sums.gradient.data()).cast<double>();
}

Matrix6d GaussNewtonMatrixOf(const FactorSums& sums) {
  Matrix6d matrix;
  size_t entry = 0;
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column) {
      matrix(row, column) = matrix(column, row) = sums.plane_matrix[entry++];
    }
  }
  // A loose point resists the pose as a point mass does.
  const auto& [mass, x, y, z, xx, xy, xz, yy, yz, zz] = sums.loose_moments;
  Eigen::Matrix3d second;
  second << xx, xy, xz, xy, yy, yz, xz, yz, zz;
  const Eigen::Matrix3d first = CrossMatrix({x, y, z});
  matrix.topLeftCorner<3, 3>().diagonal().array() += mass;
  matrix.topRightCorner<3, 3>() -= first;
  matrix.bottomLeftCorner<3, 3>() += first;
  matrix.bottomRightCorner<3, 3>() += second.trace() * Eigen::Matrix3d::Identity() - second;
  return matrix;
}

// The points of a patch meet the same few returns of a survey, and share much of their error. The
// weights keep a mean of 1.
void WeighByPatch(const Patches& patches, std::vector<float>& weights) {
  constexpr float kCorrelationInPatch = 0.15F;
  const auto weight_in = [](float size) { return 1 / (1 + kCorrelationInPatch * (size - 1)); };
  float sum = 0;
  for (const float size : patches.sizes) sum += size * weight_in(size);
  const float scale = static_cast<float>(patches.of_point.size()) / sum;
  for (size_t i = 0; i < patches.of_point.size(); ++i)
    weights[i] = scale * weight_in(patches.sizes[patches.of_point[i]]);
}

}  // namespace

Alignment::Alignment(const ScanPoints& points, const Surface& surface)
    : points_(points), surface_(surface), offsets_m_(points.size()), matches_(points.size()) {
  if (surface.is_aerial()) WeighByPatch(points.patches(), matches_.weights);
}

Vector6d Alignment::Balance() const {
  const double rad_per_m = 1 / points_.radius_m();
  return (Vector6d() << 1, 1, 1, rad_per_m, rad_per_m, rad_per_m).finished();
}

void Alignment::Place(const Pose& T_site_body) {
  std::array<float, 9> rotation{};
  Eigen::Map<Eigen::Matrix<float, 3, 3, Eigen::RowMajor>>(rotation.data()) =
      T_site_body.linear().cast<float>();
  PlacePoints(points_.columns_m(), rotation, static_cast<float>(0.5 / surface_.body_radius_m()),
              offsets_m_);
  if (!points_.times_s().empty()) {
    const Eigen::Vector3f spin = spin_rad_per_s_.cast<float>();
    SpinPoints(points_.times_s(), {spin.x(), spin.y(), spin.z()}, offsets_m_);
  }
  surface_.Match(T_site_body.translation(), offsets_m_, matches_);
  if (inset_m_ != 0) InsetWalls(offsets_m_, static_cast<float>(inset_m_), matches_);
}

Linearization Alignment::Linearize(Annealing annealing, Weighting weighting) const {
  const std::vector<float> equal;
  const std::vector<float>& scales = weighting == Weighting::kEqual  ? equal
                                     : weighting == Weighting::kTime ? points_.times_s()
                                                                     : points_.squared_times_s2();
  const FactorSums sums = SumFactors(offsets_m_, matches_, annealing, 0, points_.size(), scales);
  return {GradientOf(sums), GaussNewtonMatrixOf(sums)};
}

InsetLinearization Alignment::LinearizeInset(Annealing annealing) const {
  const std::array<float, 8> sums = SumInsetFactors(offsets_m_, matches_, annealing);
  return {sums[6], sums[7],
          Eigen::Map<const Eigen::Matrix<float, 6, 1>>(sums.data()).cast<double>()};
}

Vector6d Alignment::GradientOfSector(size_t sector) const {
  return GradientOf(SumFactors(offsets_m_, matches_, {}, points_.SectorStart(sector),
                               points_.SectorStart(sector + 1)));
}

std::vector<float> Alignment::Agreements() const {
  std::vector<float> agreements;
  RateAgreement(matches_, agreements);
  return agreements;
}

double Alignment::MedianResidual() const {
  std::vector<float> residuals_m;
  for (size_t i = 0; i < points_.size(); i += points_.stride_for_median()) {
    if (matches_.variances_m2[i] <= Matches::kNone) continue;
    const Eigen::Vector3f normal = VectorAt(matches_.normals, i);
    const Eigen::Vector3f error_m = VectorAt(matches_.errors_m, i);
    residuals_m.push_back(normal.isZero(0) ? error_m.norm() : std::abs(normal.dot(error_m)));
  }
  return residuals_m.empty() ? 0 : Quantile(std::move(residuals_m), 0.5);
}

}  // namespace terrafix
