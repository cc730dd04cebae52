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

HWY_INLINE void AddGradient(Vec weight, Vec x, Vec y, Vec z, Vec rx, Vec ry, Vec rz,
                            LaneSums<6>& gradient) {
  gradient.AddProduct(0, weight, rx);
  gradient.AddProduct(1, weight, ry);
  gradient.AddProduct(2, weight, rz);
  gradient.AddProduct(3, weight, Minor(y, rz, z, ry));
  gradient.AddProduct(4, weight, Minor(z, rx, x, rz));
  gradient.AddProduct(5, weight, Minor(x, ry, y, rx));
}

void SumGradientImpl(const VectorColumns& offsets_m, const Matches& matches, size_t begin,
                     size_t end, std::array<float, 6>& totals) {
  LaneSums<6> gradient;
  for (size_t i = begin; i < end; i += hn::Lanes(Floats())) {
    Vec rx;
    Vec ry;
    Vec rz;
    LoadResidual(matches, i, rx, ry, rz);
    const Vec weight =
        WeightOf(matches, i, end, {}, hn::Zero(Floats()), Dot(rx, ry, rz, rx, ry, rz));
    AddGradient(weight, At(offsets_m.x, i), At(offsets_m.y, i), At(offsets_m.z, i), rx, ry, rz,
                gradient);
  }
  totals = gradient.Totals();
}

template <bool kHasTimes>
HWY_INLINE FactorSums SumAllFactors(const VectorColumns& offsets_m, const Matches& matches,
                                    Annealing annealing, const float* times_s) {
  const Floats d;
  LaneSums<6> gradient, shift_shift, turn_turn, turn_spin, spin_spin;
  LaneSums<9> shift_turn, shift_spin;
  LaneSums<8> inset;
  LaneSums<3> spin_gradient;
  for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(d)) {
    const Vec x = At(offsets_m.x, i);
    const Vec y = At(offsets_m.y, i);
    const Vec z = At(offsets_m.z, i);
    Vec rx;
    Vec ry;
    Vec rz;
    const auto is_loose = LoadResidual(matches, i, rx, ry, rz);
    const Vec range2 = Dot(x, y, z, x, y, z);
    const Vec weight =
        WeightOf(matches, i, offsets_m.size, annealing, range2, Dot(rx, ry, rz, rx, ry, rz));
    const Vec time = kHasTimes ? hn::LoadU(d, times_s + i) : hn::Zero(d);
    const Vec by_time = hn::Mul(weight, time);
    const Vec by_time2 = hn::Mul(by_time, time);
    AddGradient(weight, x, y, z, rx, ry, rz, gradient);
    if constexpr (kHasTimes) {
      spin_gradient.AddProduct(0, by_time, Minor(y, rz, z, ry));
      spin_gradient.AddProduct(1, by_time, Minor(z, rx, x, rz));
      spin_gradient.AddProduct(2, by_time, Minor(x, ry, y, rx));
    }

    // A plane's Jacobian is its normal n, then c = offset x normal. For a loose point both are
    // zero, and it resists the pose as a point mass does.
    const Vec nx = At(matches.normals.x, i);
    const Vec ny = At(matches.normals.y, i);
    const Vec nz = At(matches.normals.z, i);
    const Vec cx = Minor(y, nz, z, ny);
    const Vec cy = Minor(z, nx, x, nz);
    const Vec cz = Minor(x, ny, y, nx);
    const auto either = [&](Vec loose, Vec a, Vec b)
                            HWY_ATTR { return hn::IfThenElse(is_loose, loose, hn::Mul(a, b)); };

    const Vec one = hn::Set(d, 1);
    shift_shift.AddProduct(0, weight, either(one, nx, nx));
    shift_shift.AddProduct(1, weight, hn::Mul(nx, ny));
    shift_shift.AddProduct(2, weight, hn::Mul(nx, nz));
    shift_shift.AddProduct(3, weight, either(one, ny, ny));
    shift_shift.AddProduct(4, weight, hn::Mul(ny, nz));
    shift_shift.AddProduct(5, weight, either(one, nz, nz));

    const auto add_mixed = [&](size_t entry, Vec term) HWY_ATTR {
      shift_turn.AddProduct(entry, weight, term);
      if constexpr (kHasTimes) shift_spin.AddProduct(entry, by_time, term);
    };
    add_mixed(0, hn::Mul(nx, cx));
    add_mixed(1, either(z, nx, cy));
    add_mixed(2, either(hn::Neg(y), nx, cz));
    add_mixed(3, either(hn::Neg(z), ny, cx));
    add_mixed(4, hn::Mul(ny, cy));
    add_mixed(5, either(x, ny, cz));
    add_mixed(6, either(y, nz, cx));
    add_mixed(7, either(hn::Neg(x), nz, cy));
    add_mixed(8, hn::Mul(nz, cz));

    const auto add_turning = [&](size_t entry, Vec term) HWY_ATTR {
      turn_turn.AddProduct(entry, weight, term);
      if constexpr (kHasTimes) {
        turn_spin.AddProduct(entry, by_time, term);
        spin_spin.AddProduct(entry, by_time2, term);
      }
    };
    add_turning(0, either(hn::NegMulAdd(x, x, range2), cx, cx));
    add_turning(1, either(hn::Mul(hn::Neg(x), y), cx, cy));
    add_turning(2, either(hn::Mul(hn::Neg(x), z), cx, cz));
    add_turning(3, either(hn::NegMulAdd(y, y, range2), cy, cy));
    add_turning(4, either(hn::Mul(hn::Neg(y), z), cy, cz));
    add_turning(5, either(hn::NegMulAdd(z, z, range2), cz, cz));

    const Vec slope = InsetSlope(offsets_m, matches, i);
    const Vec of_wall = hn::Mul(slope, weight);
    inset.AddProduct(0, of_wall, nx);
    inset.AddProduct(1, of_wall, ny);
    inset.AddProduct(2, of_wall, nz);
    inset.AddProduct(3, of_wall, cx);
    inset.AddProduct(4, of_wall, cy);
    inset.AddProduct(5, of_wall, cz);
    inset.AddProduct(6, of_wall, Dot(nx, ny, nz, rx, ry, rz));
    inset.AddProduct(7, of_wall, slope);
  }
  return {gradient.Totals(),   shift_shift.Totals(), shift_turn.Totals(),
          turn_turn.Totals(),  inset.Totals(),       spin_gradient.Totals(),
          shift_spin.Totals(), turn_spin.Totals(),   spin_spin.Totals()};
}

void SumFactorsImpl(const VectorColumns& offsets_m, const Matches& matches, Annealing annealing,
                    std::span<const float> times_s, FactorSums& sums) {
  sums = times_s.empty() ? SumAllFactors<false>(offsets_m, matches, annealing, nullptr)
                         : SumAllFactors<true>(offsets_m, matches, annealing, times_s.data());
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
HWY_EXPORT(SumGradientImpl);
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
                      std::span<const float> times_s) {
  FactorSums sums;
  HWY_DYNAMIC_DISPATCH(SumFactorsImpl)(offsets_m, matches, annealing, times_s, sums);
  return sums;
}

std::array<float, 6> SumGradient(const VectorColumns& offsets_m, const Matches& matches,
                                 size_t begin, size_t end) {
  std::array<float, 6> totals{};
  HWY_DYNAMIC_DISPATCH(SumGradientImpl)(offsets_m, matches, begin, end, totals);
  return totals;
}

void InsetWalls(const VectorColumns& offsets_m, float inset_m, Matches& matches) {
  HWY_DYNAMIC_DISPATCH(InsetWallsImpl)(offsets_m, inset_m, matches);
}

void RateAgreement(const Matches& matches, std::vector<float>& agreements) {
  agreements.resize(matches.errors_m.size + kMaxLanes);
  HWY_DYNAMIC_DISPATCH(RateAgreementImpl)(matches, agreements.data());
  agreements.resize(matches.errors_m.size);
}

}  // namespace terrafix
#endif
