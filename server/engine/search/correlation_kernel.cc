#include "engine/search/correlation_kernel.h"

#include <algorithm>
#include <array>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/search/correlation_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace terrafix::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void SumAtOffsetsImpl(const int16_t* images, std::span<const int32_t> offsets,
                      const ScoreImage& out) {
  const hn::CappedTag<int16_t, kScoreBlockWidth> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const ptrdiff_t stride = out.map_stride;
  constexpr size_t kTermsWithoutOverflow = INT16_MAX / kMaxContrast;
  std::fill_n(out.scores, out.width * out.height, 0.0F);
  // A run of offsets is local, so sliding it over the whole image keeps the map in the cache.
  for (size_t first = 0; first < offsets.size(); first += kTermsWithoutOverflow) {
    const auto run =
        offsets.subspan(first, std::min(kTermsWithoutOverflow, offsets.size() - first));
    for (int y = 0; y < out.height; y += kScoreBlockHeight) {
      for (int x = 0; x < out.width; x += lanes) {
        const int16_t* const at = images + y * stride + x;
        auto row0 = hn::Zero(d);
        auto row1 = hn::Zero(d);
        auto row2 = hn::Zero(d);
        auto row3 = hn::Zero(d);
        for (const int32_t offset : run) {
          row0 = hn::Add(row0, hn::LoadU(d, at + offset));
          row1 = hn::Add(row1, hn::LoadU(d, at + offset + stride));
          row2 = hn::Add(row2, hn::LoadU(d, at + offset + 2 * stride));
          row3 = hn::Add(row3, hn::LoadU(d, at + offset + 3 * stride));
        }
        HWY_ALIGN std::array<std::array<int16_t, kScoreBlockWidth>, kScoreBlockHeight> sums;
        hn::Store(row0, d, sums[0].data());
        hn::Store(row1, d, sums[1].data());
        hn::Store(row2, d, sums[2].data());
        hn::Store(row3, d, sums[3].data());
        for (int row = 0; row < kScoreBlockHeight; ++row) {
          float* const scores = out.scores + static_cast<ptrdiff_t>(y + row) * out.width + x;
          for (int lane = 0; lane < lanes; ++lane) scores[lane] += sums[row][lane];
        }
      }
    }
  }
}

void CompareReliefImpl(const float* heights_m, std::span<const ReliefSample> samples,
                       ReliefCosts costs, const ScoreImage& out) {
  const hn::CappedTag<float, kScoreBlockWidth> d;
  const auto all = hn::Set(d, static_cast<float>(samples.size()));
  for (ptrdiff_t row = 0; row < out.height; ++row) {
    for (int column = 0; column < out.width; column += static_cast<int>(hn::Lanes(d))) {
      const float* const at = heights_m + row * out.map_stride + column;
      // Differences from a height nearby are small, so their squares keep their precision.
      auto datum = hn::LoadU(d, at);
      for (size_t i = 0; i < samples.size() && !hn::AllTrue(d, hn::Eq(datum, datum)); ++i) {
        datum = hn::IfThenElse(hn::Eq(datum, datum), datum, hn::LoadU(d, at + samples[i].offset));
      }

      // Sums over the samples that meet the map, where e is the difference in height.
      auto n = hn::Zero(d);
      auto x = n, y = n, xx = n, xy = n, yy = n;
      auto e = n, ex = n, ey = n, ee = n;
      for (const ReliefSample& sample : samples) {
        const auto difference =
            hn::Sub(hn::Sub(hn::LoadU(d, at + sample.offset), datum), hn::Set(d, sample.z_m));
        const auto meets = hn::Eq(difference, difference);
        const auto own_e = hn::IfThenElseZero(meets, difference);
        const auto own_x = hn::IfThenElseZero(meets, hn::Set(d, sample.x_m));
        const auto own_y = hn::IfThenElseZero(meets, hn::Set(d, sample.y_m));
        n = hn::Add(n, hn::IfThenElseZero(meets, hn::Set(d, 1)));
        x = hn::Add(x, own_x);
        y = hn::Add(y, own_y);
        e = hn::Add(e, own_e);
        xx = hn::MulAdd(own_x, own_x, xx);
        xy = hn::MulAdd(own_x, own_y, xy);
        yy = hn::MulAdd(own_y, own_y, yy);
        ex = hn::MulAdd(own_e, own_x, ex);
        ey = hn::MulAdd(own_e, own_y, ey);
        ee = hn::MulAdd(own_e, own_e, ee);
      }

      // Take off the means, then solve for the two slopes.
      const auto per_sample = hn::Div(hn::Set(d, 1), hn::Max(n, hn::Set(d, 1)));
      const auto centred = [&](auto ab, auto a, auto b)
                               HWY_ATTR { return hn::NegMulAdd(hn::Mul(a, per_sample), b, ab); };
      xx = hn::Add(centred(xx, x, x), hn::Set(d, costs.tilt_m2));
      yy = hn::Add(centred(yy, y, y), hn::Set(d, costs.tilt_m2));
      xy = centred(xy, x, y);
      ex = centred(ex, e, x);
      ey = centred(ey, e, y);
      const auto ratio = hn::Div(xy, xx);
      ey = hn::NegMulAdd(ratio, ex, ey);
      const auto tilted = hn::Add(hn::Div(hn::Mul(ex, ex), xx),
                                  hn::Div(hn::Mul(ey, ey), hn::NegMulAdd(ratio, xy, yy)));
      const auto left = hn::Max(hn::Sub(centred(ee, e, e), tilted), hn::Zero(d));
      const auto cost = hn::MulAdd(hn::Sub(all, n), hn::Set(d, costs.hole_m2), left);
      hn::StoreU(hn::Div(cost, all), d, out.scores + row * out.width + column);
    }
  }
}

}  // namespace terrafix::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace terrafix {

HWY_EXPORT(SumAtOffsetsImpl);
HWY_EXPORT(CompareReliefImpl);

void SumAtOffsets(const int16_t* images, std::span<const int32_t> offsets, const ScoreImage& out) {
  HWY_DYNAMIC_DISPATCH(SumAtOffsetsImpl)(images, offsets, out);
}

void CompareRelief(const float* heights_m, std::span<const ReliefSample> samples, ReliefCosts costs,
                   const ScoreImage& out) {
  HWY_DYNAMIC_DISPATCH(CompareReliefImpl)(heights_m, samples, costs, out);
}

}  // namespace terrafix
#endif
