#include "engine/registration/alignment.h"

#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

template <int kRows, int kColumns = 1>
Eigen::Matrix<double, kRows, kColumns> FromRows(const float* values) {
  return Eigen::Map<const Eigen::Matrix<float, kColumns, kRows>>(values)
      .transpose()
      .template cast<double>();
}

Eigen::Matrix3d FromUpperTriangle(const std::array<float, 6>& triangle) {
  const auto& [xx, xy, xz, yy, yz, zz] = triangle;
  return (Eigen::Matrix3d() << xx, xy, xz, xy, yy, yz, xz, yz, zz).finished();
}

// The points of a patch meet the same few samples of a map, and share much of their error. The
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
  if (surface.is_map()) WeighByPatch(points.patches(), matches_.weights);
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

Linearization Alignment::Linearize(Annealing annealing) const {
  const FactorSums sums = SumFactors(offsets_m_, matches_, annealing, points_.times_s());
  Linearization cost{
      .gradient = FromRows<6>(sums.gradient.data()),
      .inset = {sums.inset[6], sums.inset[7], FromRows<6>(sums.inset.data())},
      .spin = {FromRows<3>(sums.spin_gradient.data()), FromUpperTriangle(sums.spin_spin)}};
  const Eigen::Matrix3d shift_turn = FromRows<3, 3>(sums.shift_turn.data());
  cost.gauss_newton_matrix << FromUpperTriangle(sums.shift_shift), shift_turn,
      shift_turn.transpose(), FromUpperTriangle(sums.turn_turn);
  cost.spin.coupling << FromRows<3, 3>(sums.shift_spin.data()), FromUpperTriangle(sums.turn_spin);
  return cost;
}

Vector6d Alignment::Gradient() const {
  return FromRows<6>(SumGradient(offsets_m_, matches_, 0, points_.size()).data());
}

Vector6d Alignment::GradientOfSector(size_t sector) const {
  return FromRows<6>(SumGradient(offsets_m_, matches_, points_.SectorStart(sector),
                                 points_.SectorStart(sector + 1))
                         .data());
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
