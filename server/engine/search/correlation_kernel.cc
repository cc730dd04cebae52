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

#if HWY_TARGET == HWY_SCALAR
// A vector of one lane holds no pair of bytes.
void AddRunToBlocks(const uint8_t* images, std::span<const int32_t> run, const ScoreImage& out) {
  for (ptrdiff_t y = 0; y < out.height; ++y) {
    for (int x = 0; x < out.width; ++x) {
      for (const int32_t offset : run)
        out.scores[y * out.width + x] += images[y * out.map_stride + x + offset];
    }
  }
}
#else
// Two neighbouring bytes are added as one 16-bit number, and the upper one also by itself. The
// difference gives the sum of the lower, so no byte needs to be widened.
void AddRunToBlocks(const uint8_t* images, std::span<const int32_t> run, const ScoreImage& out) {
  const hn::CappedTag<uint8_t, kSumBlock.width> bytes;
  const hn::Repartition<uint16_t, decltype(bytes)> pairs;
  const hn::Repartition<int32_t, decltype(bytes)> wide;
  const hn::Repartition<float, decltype(bytes)> floats;
  const hn::Rebind<uint16_t, decltype(wide)> narrow;
  using Sums = hn::Vec<decltype(pairs)>;
  const auto add = [&](const uint8_t* at, Sums& both, Sums& upper) HWY_ATTR {
    const Sums values = hn::BitCast(pairs, hn::LoadU(bytes, at));
    both = hn::Add(both, values);
    upper = hn::Add(upper, hn::ShiftRight<8>(values));
  };
  const auto add_to_scores = [&](Sums both, Sums upper, float* scores) HWY_ATTR {
    std::array<uint16_t, kSumBlock.width> sums;
    hn::StoreInterleaved2(hn::Sub(both, hn::ShiftLeft<8>(upper)), upper, pairs, sums.data());
    for (size_t x = 0; x < hn::Lanes(bytes); x += hn::Lanes(floats)) {
      const auto sum = hn::ConvertTo(floats, hn::PromoteTo(wide, hn::LoadU(narrow, &sums[x])));
      hn::StoreU(hn::Add(hn::LoadU(floats, scores + x), sum), floats, scores + x);
    }
  };
  const ptrdiff_t stride = out.map_stride;
  const ptrdiff_t width = out.width;
  for (int y = 0; y < out.height; y += kSumBlock.height) {
    for (int x = 0; x < out.width; x += static_cast<int>(hn::Lanes(bytes))) {
      const uint8_t* const at = images + y * stride + x;
      Sums both0 = hn::Zero(pairs);
      Sums both1 = both0, both2 = both0, both3 = both0;
      Sums upper0 = both0, upper1 = both0, upper2 = both0, upper3 = both0;
      for (const int32_t offset : run) {
        add(at + offset, both0, upper0);
        add(at + offset + stride, both1, upper1);
        add(at + offset + 2 * stride, both2, upper2);
        add(at + offset + 3 * stride, both3, upper3);
      }
      float* const scores = out.scores + y * width + x;
      add_to_scores(both0, upper0, scores);
      add_to_scores(both1, upper1, scores + width);
      add_to_scores(both2, upper2, scores + 2 * width);
      add_to_scores(both3, upper3, scores + 3 * width);
    }
  }
}
#endif

void SumAtOffsetsImpl(const uint8_t* images, uint8_t zero, std::span<const int32_t> offsets,
                      const ScoreImage& out) {
  constexpr size_t kTermsWithoutOverflow = UINT16_MAX / UINT8_MAX;
  std::fill_n(out.scores, out.width * out.height, -static_cast<float>(zero * offsets.size()));
  // A run of offsets is local, so sliding it over the whole image keeps the map in the cache.
  for (size_t first = 0; first < offsets.size(); first += kTermsWithoutOverflow) {
    AddRunToBlocks(images,
                   offsets.subspan(first, std::min(kTermsWithoutOverflow, offsets.size() - first)),
                   out);
  }
}

using ReliefTag = hn::CappedTag<float, kReliefBlock.width>;
using Floats = hn::Vec<ReliefTag>;

// The mean cost of `count` samples, from sums over the n that meet the map. e is the difference in
// height.
HWY_INLINE Floats ReliefCost(size_t count, ReliefCosts costs, Floats n, Floats x, Floats y,
                             Floats xx, Floats xy, Floats yy, Floats e, Floats ex, Floats ey,
                             Floats ee) {
  const ReliefTag d;
  const auto all = hn::Set(d, static_cast<float>(count));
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
  const auto tilted =
      hn::Add(hn::Div(hn::Mul(ex, ex), xx), hn::Div(hn::Mul(ey, ey), hn::NegMulAdd(ratio, xy, yy)));
  const auto left = hn::Max(hn::Sub(centred(ee, e, e), tilted), hn::Zero(d));
  return hn::Div(hn::MulAdd(hn::Sub(all, n), hn::Set(d, costs.hole_m2), left), all);
}

HWY_INLINE bool HasHole(Floats values) { return !hn::AllTrue(ReliefTag(), hn::Eq(values, values)); }

// One vector of positions, at which any sample may be over a hole.
void CompareAmongHoles(const float* at, std::span<const ReliefSample> samples, ReliefCosts costs,
                       float* scores) {
  const ReliefTag d;
  // Differences from a height nearby are small, so their squares keep their precision.
  auto datum = hn::LoadU(d, at);
  for (size_t i = 0; i < samples.size() && HasHole(datum); ++i)
    datum = hn::IfThenElse(hn::Eq(datum, datum), datum, hn::LoadU(d, at + samples[i].offset));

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
  hn::StoreU(ReliefCost(samples.size(), costs, n, x, y, xx, xy, yy, e, ex, ey, ee), d, scores);
}

// The sums that are the same wherever all samples meet the map.
struct SampleSpread {
  float x = 0, y = 0, xx = 0, xy = 0, yy = 0;
};

// The same for two rows at a third of the work. False, as soon as it shows, if there is a hole.
bool CompareOnWholeGround(const float* at, std::span<const ReliefSample> samples,
                          const SampleSpread& spread, ReliefCosts costs, const ScoreImage& out) {
  constexpr size_t kSamplesPerCheck = 16;
  const ReliefTag d;
  const auto datum0 = hn::LoadU(d, at);
  const auto datum1 = hn::LoadU(d, at + out.map_stride);
  auto e0 = hn::Zero(d);
  auto ex0 = e0, ey0 = e0, ee0 = e0, e1 = e0, ex1 = e0, ey1 = e0, ee1 = e0;
  for (size_t first = 0; first < samples.size(); first += kSamplesPerCheck) {
    for (const ReliefSample& sample :
         samples.subspan(first, std::min(kSamplesPerCheck, samples.size() - first))) {
      const auto add = [&](const float* height_m, Floats datum, Floats& e, Floats& ex, Floats& ey,
                           Floats& ee) HWY_ATTR {
        const auto own_e = hn::Sub(hn::Sub(hn::LoadU(d, height_m), datum), hn::Set(d, sample.z_m));
        e = hn::Add(e, own_e);
        ex = hn::MulAdd(own_e, hn::Set(d, sample.x_m), ex);
        ey = hn::MulAdd(own_e, hn::Set(d, sample.y_m), ey);
        ee = hn::MulAdd(own_e, own_e, ee);
      };
      add(at + sample.offset, datum0, e0, ex0, ey0, ee0);
      add(at + sample.offset + out.map_stride, datum1, e1, ex1, ey1, ee1);
    }
    if (HasHole(hn::Add(e0, e1))) return false;
  }
  const auto cost = [&](Floats e, Floats ex, Floats ey, Floats ee) HWY_ATTR {
    return ReliefCost(samples.size(), costs, hn::Set(d, static_cast<float>(samples.size())),
                      hn::Set(d, spread.x), hn::Set(d, spread.y), hn::Set(d, spread.xx),
                      hn::Set(d, spread.xy), hn::Set(d, spread.yy), e, ex, ey, ee);
  };
  hn::StoreU(cost(e0, ex0, ey0, ee0), d, out.scores);
  hn::StoreU(cost(e1, ex1, ey1, ee1), d, out.scores + out.width);
  return true;
}

void CompareReliefImpl(const float* heights_m, std::span<const ReliefSample> samples,
                       ReliefCosts costs, const ScoreImage& out) {
  SampleSpread spread;
  for (const ReliefSample& sample : samples) {
    spread.x += sample.x_m;
    spread.y += sample.y_m;
    spread.xx += sample.x_m * sample.x_m;
    spread.xy += sample.x_m * sample.y_m;
    spread.yy += sample.y_m * sample.y_m;
  }
  for (ptrdiff_t row = 0; row < out.height; row += kReliefBlock.height) {
    for (int column = 0; column < out.width; column += static_cast<int>(hn::Lanes(ReliefTag()))) {
      const float* const at = heights_m + row * out.map_stride + column;
      ScoreImage block = out;
      block.scores += row * out.width + column;
      if (CompareOnWholeGround(at, samples, spread, costs, block)) continue;
      CompareAmongHoles(at, samples, costs, block.scores);
      CompareAmongHoles(at + out.map_stride, samples, costs, block.scores + out.width);
    }
  }
}

}  // namespace terrafix::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace terrafix {

HWY_EXPORT(SumAtOffsetsImpl);
HWY_EXPORT(CompareReliefImpl);

void SumAtOffsets(const uint8_t* images, uint8_t zero, std::span<const int32_t> offsets,
                  const ScoreImage& out) {
  HWY_DYNAMIC_DISPATCH(SumAtOffsetsImpl)(images, zero, offsets, out);
}

void CompareRelief(const float* heights_m, std::span<const ReliefSample> samples, ReliefCosts costs,
                   const ScoreImage& out) {
  HWY_DYNAMIC_DISPATCH(CompareReliefImpl)(heights_m, samples, costs, out);
}

}  // namespace terrafix
#endif
