#include "engine/registration/factor_kernel.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/registration/factor_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace terrafix::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kMaxLanes>;
using Vec = hn::Vec<Floats>;

// Geman-McClure: a point at this squared Mahalanobis distance agrees by half.
constexpr float kHalfAgreementDistance2 = 6;

// Running sums, lane by lane. They live in memory, as scalable vectors cannot form arrays.
template <size_t kCount>
class LaneSums {
 public:
  HWY_INLINE void AddProduct(size_t index, Vec a, Vec b) {
    float* const lanes = &lanes_[index * kMaxLanes];
    hn::Store(hn::MulAdd(a, b, hn::Load(Floats(), lanes)), Floats(), lanes);
  }

  std::array<float, kCount> Totals() const {
    std::array<float, kCount> totals{};
    for (size_t index = 0; index < kCount; ++index) {
      totals[index] =
          hn::GetLane(hn::SumOfLanes(Floats(), hn::Load(Floats(), &lanes_[index * kMaxLanes])));
    }
    return totals;
  }

 private:
  HWY_ALIGN_MAX std::array<float, kCount * kMaxLanes> lanes_{};
};

HWY_INLINE Vec At(const std::vector<float>& column, size_t i) {
  return hn::LoadU(Floats(), &column[i]);
}

HWY_INLINE Vec Dot(Vec ax, Vec ay, Vec az, Vec bx, Vec by, Vec bz) {
  return hn::MulAdd(ax, bx, hn::MulAdd(ay, by, hn::Mul(az, bz)));
}

// a * b - c * d
HWY_INLINE Vec Minor(Vec a, Vec b, Vec c, Vec d) { return hn::MulSub(a, b, hn::Mul(c, d)); }

// The part of the error that counts, and whether it is the whole error.
HWY_INLINE hn::Mask<Floats> LoadResidual(const Matches& matches, size_t i, Vec& x, Vec& y, Vec& z) {
  const Vec nx = At(matches.normals.x, i);
  const Vec ny = At(matches.normals.y, i);
  const Vec nz = At(matches.normals.z, i);
  x = At(matches.errors_m.x, i);
  y = At(matches.errors_m.y, i);
  z = At(matches.errors_m.z, i);
  const auto is_loose = hn::Eq(Dot(nx, ny, nz, nx, ny, nz), hn::Zero(Floats()));
  const Vec along = Dot(nx, ny, nz, x, y, z);
  x = hn::IfThenElse(is_loose, x, hn::Mul(along, nx));
  y = hn::IfThenElse(is_loose, y, hn::Mul(along, ny));
  z = hn::IfThenElse(is_loose, z, hn::Mul(along, nz));
  return is_loose;
}

HWY_INLINE Vec Agreement(Vec squared_residual, Vec variance) {
  const Vec scale = hn::Mul(variance, hn::Set(Floats(), kHalfAgreementDistance2));
  return hn::Div(scale, hn::Add(scale, squared_residual));
}

// How a point's residual along its normal grows with the inset: 1 or -1 for a wall, and otherwise
// 0.
HWY_INLINE Vec InsetSlope(const VectorColumns& offsets_m, const Matches& matches, size_t i) {
  const Floats d;
  constexpr float kWallNormal2 = 0.75F;  // across, squared: steeper than 60 degrees
  const Vec nx = At(matches.normals.x, i);
  const Vec ny = At(matches.normals.y, i);
  const Vec away = hn::MulAdd(nx, At(offsets_m.x, i), hn::Mul(ny, At(offsets_m.y, i)));
  return hn::IfThenElseZero(hn::Gt(hn::MulAdd(nx, nx, hn::Mul(ny, ny)), hn::Set(d, kWallNormal2)),
                            hn::CopySign(hn::Set(d, 1), hn::Neg(away)));
}

// A factor's weight in Gauss-Newton. Zero for a point that meets nothing, or lies past `end`.
HWY_INLINE Vec WeightOf(const Matches& matches, size_t i, size_t end, Annealing annealing,
                        Vec squared_range, Vec squared_residual) {
  const Floats d;
  const Vec own_variance = At(matches.variances_m2, i);
  const auto counts = hn::And(hn::Gt(own_variance, hn::Zero(d)), hn::FirstN(d, end - i));
  const Vec variance = hn::MulAdd(squared_range, hn::Set(d, annealing.turn_rad2),
                                  hn::Add(own_variance, hn::Set(d, annealing.shift_m2)));
  const Vec agreement = Agreement(squared_residual, variance);
  return hn::IfThenElseZero(
      counts, hn::Div(hn::Mul(hn::Mul(agreement, agreement), At(matches.weights, i)), variance));
}

void PlacePointsImpl(const VectorColumns& points_m, const std::array<float, 9>& rotation,
                     float rise_per_m2, VectorColumns& offsets_m) {
  const Floats d;
  const auto entry = [&](size_t index) HWY_ATTR { return hn::Set(d, rotation[index]); };
  for (size_t i = 0; i < points_m.size; i += hn::Lanes(d)) {
    const Vec px = At(points_m.x, i);
    const Vec py = At(points_m.y, i);
    const Vec pz = At(points_m.z, i);
    const Vec x = Dot(entry(0), entry(1), entry(2), px, py, pz);
    const Vec y = Dot(entry(3), entry(4), entry(5), px, py, pz);
    const Vec z = Dot(entry(6), entry(7), entry(8), px, py, pz);
    const Vec range2 = hn::MulAdd(x, x, hn::Mul(y, y));
    hn::StoreU(x, d, &offsets_m.x[i]);
    hn::StoreU(y, d, &offsets_m.y[i]);
    hn::StoreU(hn::MulAdd(range2, hn::Set(d, rise_per_m2), z), d, &offsets_m.z[i]);
  }
}

void SpinPointsImpl(const std::vector<float>& times_s, const std::array<float, 3>& spin_rad_per_s,
                    VectorColumns& offsets_m) {
  const Floats d;
  for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(d)) {
    const Vec turn_x = hn::Mul(At(times_s, i), hn::Set(d, spin_rad_per_s[0]));
    const Vec turn_y = hn::Mul(At(times_s, i), hn::Set(d, spin_rad_per_s[1]));
    const Vec turn_z = hn::Mul(At(times_s, i), hn::Set(d, spin_rad_per_s[2]));
    const Vec x = At(offsets_m.x, i);
    const Vec y = At(offsets_m.y, i);
    const Vec z = At(offsets_m.z, i);
    hn::StoreU(hn::Add(x, Minor(turn_y, z, turn_z, y)), d, &offsets_m.x[i]);
    hn::StoreU(hn::Add(y, Minor(turn_z, x, turn_x, z)), d, &offsets_m.y[i]);
    hn::StoreU(hn::Add(z, Minor(turn_x, y, turn_y, x)), d, &offsets_m.z[i]);
  }
}

void SumFactorsImpl(const VectorColumns& offsets_m, const Matches& matches, Annealing annealing,
                    size_t begin, size_t end, const std::vector<float>& scales, FactorSums& sums) {
  const Floats d;
  LaneSums<6> gradient;
  LaneSums<21> planes;
  LaneSums<10> loose;
  for (size_t i = begin; i < end; i += hn::Lanes(d)) {
    const Vec x = At(offsets_m.x, i);
    const Vec y = At(offsets_m.y, i);
    const Vec z = At(offsets_m.z, i);
    Vec rx;
    Vec ry;
    Vec rz;
    const auto is_loose = LoadResidual(matches, i, rx, ry, rz);
    Vec weight =
        WeightOf(matches, i, end, annealing, Dot(x, y, z, x, y, z), Dot(rx, ry, rz, rx, ry, rz));
    if (!scales.empty()) weight = hn::Mul(weight, At(scales, i));

    gradient.AddProduct(0, weight, rx);
    gradient.AddProduct(1, weight, ry);
    gradient.AddProduct(2, weight, rz);
    gradient.AddProduct(3, weight, Minor(y, rz, z, ry));
    gradient.AddProduct(4, weight, Minor(z, rx, x, rz));
    gradient.AddProduct(5, weight, Minor(x, ry, y, rx));

    // A plane's Jacobian is its normal, then offset x normal. For a loose point both are zero.
    const Vec nx = At(matches.normals.x, i);
    const Vec ny = At(matches.normals.y, i);
    const Vec nz = At(matches.normals.z, i);
    HWY_ALIGN std::array<float, 6 * kMaxLanes> jacobian;
    hn::Store(nx, d, jacobian.data());
    hn::Store(ny, d, &jacobian[kMaxLanes]);
    hn::Store(nz, d, &jacobian[2 * kMaxLanes]);
    hn::Store(Minor(y, nz, z, ny), d, &jacobian[3 * kMaxLanes]);
    hn::Store(Minor(z, nx, x, nz), d, &jacobian[4 * kMaxLanes]);
    hn::Store(Minor(x, ny, y, nx), d, &jacobian[5 * kMaxLanes]);
    size_t entry = 0;
    HWY_UNROLL(6)
    for (size_t row = 0; row < 6; ++row) {
      const Vec weighted = hn::Mul(weight, hn::Load(d, &jacobian[row * kMaxLanes]));
      HWY_UNROLL(6)
      for (size_t column = row; column < 6; ++column) {
        planes.AddProduct(entry++, weighted, hn::Load(d, &jacobian[column * kMaxLanes]));
      }
    }

    const Vec w = hn::IfThenElseZero(is_loose, weight);
    loose.AddProduct(0, w, hn::Set(d, 1));
    loose.AddProduct(1, w, x);
    loose.AddProduct(2, w, y);
    loose.AddProduct(3, w, z);
    loose.AddProduct(4, hn::Mul(w, x), x);
    loose.AddProduct(5, hn::Mul(w, x), y);
    loose.AddProduct(6, hn::Mul(w, x), z);
    loose.AddProduct(7, hn::Mul(w, y), y);
    loose.AddProduct(8, hn::Mul(w, y), z);
    loose.AddProduct(9, hn::Mul(w, z), z);
  }
  sums = {gradient.Totals(), planes.Totals(), loose.Totals()};
}

void InsetWallsImpl(const VectorColumns& offsets_m, float inset_m, Matches& matches) {
  const Floats d;
  VectorColumns& errors_m = matches.errors_m;
  for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(d)) {
    const Vec along = hn::Mul(InsetSlope(offsets_m, matches, i), hn::Set(d, inset_m));
    hn::StoreU(hn::MulAdd(along, At(matches.normals.x, i), At(errors_m.x, i)), d, &errors_m.x[i]);
    hn::StoreU(hn::MulAdd(along, At(matches.normals.y, i), At(errors_m.y, i)), d, &errors_m.y[i]);
    hn::StoreU(hn::MulAdd(along, At(matches.normals.z, i), At(errors_m.z, i)), d, &errors_m.z[i]);
  }
}

void SumInsetFactorsImpl(const VectorColumns& offsets_m, const Matches& matches,
                         Annealing annealing, std::array<float, 8>& totals) {
  LaneSums<8> sums;
  for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(Floats())) {
    const Vec x = At(offsets_m.x, i);
    const Vec y = At(offsets_m.y, i);
    const Vec z = At(offsets_m.z, i);
    const Vec nx = At(matches.normals.x, i);
    const Vec ny = At(matches.normals.y, i);
    const Vec nz = At(matches.normals.z, i);
    const Vec residual = Dot(nx, ny, nz, At(matches.errors_m.x, i), At(matches.errors_m.y, i),
                             At(matches.errors_m.z, i));
    const Vec slope = InsetSlope(offsets_m, matches, i);
    const Vec weighted =
        hn::Mul(slope, WeightOf(matches, i, offsets_m.size, annealing, Dot(x, y, z, x, y, z),
                                hn::Mul(residual, residual)));
    sums.AddProduct(0, weighted, nx);
    sums.AddProduct(1, weighted, ny);
    sums.AddProduct(2, weighted, nz);
    sums.AddProduct(3, weighted, Minor(y, nz, z, ny));
    sums.AddProduct(4, weighted, Minor(z, nx, x, nz));
    sums.AddProduct(5, weighted, Minor(x, ny, y, nx));
    sums.AddProduct(6, weighted, residual);
    sums.AddProduct(7, weighted, slope);
  }
  totals = sums.Totals();
}

void RateAgreementImpl(const Matches& matches, float* agreements) {
  const Floats d;
  for (size_t i = 0; i < matches.errors_m.size; i += hn::Lanes(d)) {
    Vec x;
    Vec y;
    Vec z;
    LoadResidual(matches, i, x, y, z);
    const Vec variance = At(matches.variances_m2, i);
    const Vec agreement = Agreement(Dot(x, y, z, x, y, z), variance);
    const Vec unmatched = hn::IfThenElseZero(hn::Lt(variance, hn::Zero(d)), hn::NaN(d));
    hn::StoreU(hn::IfThenElse(hn::Gt(variance, hn::Zero(d)), agreement, unmatched), d,
               agreements + i);
  }
}

}  // namespace terrafix::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace terrafix {

HWY_EXPORT(PlacePointsImpl);
HWY_EXPORT(SpinPointsImpl);
HWY_EXPORT(SumFactorsImpl);
HWY_EXPORT(InsetWallsImpl);
HWY_EXPORT(SumInsetFactorsImpl);
HWY_EXPORT(RateAgreementImpl);

void PlacePoints(const VectorColumns& points_m, const std::array<float, 9>& rotation,
                 float rise_per_m2, VectorColumns& offsets_m) {
  HWY_DYNAMIC_DISPATCH(PlacePointsImpl)(points_m, rotation, rise_per_m2, offsets_m);
}

void SpinPoints(const std::vector<float>& times_s, const std::array<float, 3>& spin_rad_per_s,
                VectorColumns& offsets_m) {
  HWY_DYNAMIC_DISPATCH(SpinPointsImpl)(times_s, spin_rad_per_s, offsets_m);
}

FactorSums SumFactors(const VectorColumns& offsets_m, const Matches& matches, Annealing annealing,
                      size_t begin, size_t end, const std::vector<float>& scales) {
  FactorSums sums;
  HWY_DYNAMIC_DISPATCH(SumFactorsImpl)(offsets_m, matches, annealing, begin, end, scales, sums);
  return sums;
}

void InsetWalls(const VectorColumns& offsets_m, float inset_m, Matches& matches) {
  HWY_DYNAMIC_DISPATCH(InsetWallsImpl)(offsets_m, inset_m, matches);
}

std::array<float, 8> SumInsetFactors(const VectorColumns& offsets_m, const Matches& matches,
                                     Annealing annealing) {
  std::array<float, 8> totals{};
  HWY_DYNAMIC_DISPATCH(SumInsetFactorsImpl)(offsets_m, matches, annealing, totals);
  return totals;
}

void RateAgreement(const Matches& matches, std::vector<float>& agreements) {
  agreements.resize(matches.errors_m.size + kMaxLanes);
  HWY_DYNAMIC_DISPATCH(RateAgreementImpl)(matches, agreements.data());
  agreements.resize(matches.errors_m.size);
}

}  // namespace terrafix
#endif
