#include "engine/registration/voxel_kernel.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/registration/voxel_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace terrafix::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

size_t UpdateVoxelsImpl(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                        float voxels_per_m, VoxelMemo& memo) {
  const hn::CappedTag<float, kMaxLanes> d;
  const hn::RebindToSigned<decltype(d)> di;
  // Far beyond any tile, yet safe to do sums with.
  const auto farthest = hn::Set(d, 1 << 28);
  const auto update = [&](const std::vector<float>& offsets, size_t axis, size_t i) HWY_ATTR {
    const auto at = hn::Mul(hn::Add(hn::LoadU(d, &offsets[i]), hn::Set(d, origin_m[axis])),
                            hn::Set(d, voxels_per_m));
    const auto voxel = hn::ConvertTo(di, hn::Floor(hn::Clamp(at, hn::Neg(farthest), farthest)));
    const auto difference = hn::Xor(voxel, hn::LoadU(di, &memo.voxels[axis][i]));
    hn::StoreU(voxel, di, &memo.voxels[axis][i]);
    return difference;
  };
  size_t count = 0;
  for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(d)) {
    const auto difference = hn::Or(update(offsets_m.x, 0, i),
                                   hn::Or(update(offsets_m.y, 1, i), update(offsets_m.z, 2, i)));
    const auto moved =
        hn::AndNot(hn::Eq(difference, hn::Zero(di)), hn::FirstN(di, offsets_m.size - i));
    count +=
        hn::CompressStore(hn::Iota(di, static_cast<int32_t>(i)), moved, di, &memo.moved[count]);
  }
  return count;
}

void SubtractTargetsImpl(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                         const VectorColumns& targets_m, VectorColumns& errors_m) {
  const hn::CappedTag<float, kMaxLanes> d;
  const auto subtract = [&](const std::vector<float>& offsets, float origin,
                            const std::vector<float>& targets,
                            std::vector<float>& errors) HWY_ATTR {
    for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(d)) {
      const auto target = hn::Sub(hn::LoadU(d, &targets[i]), hn::Set(d, origin));
      hn::StoreU(hn::Sub(hn::LoadU(d, &offsets[i]), target), d, &errors[i]);
    }
  };
  subtract(offsets_m.x, origin_m[0], targets_m.x, errors_m.x);
  subtract(offsets_m.y, origin_m[1], targets_m.y, errors_m.y);
  subtract(offsets_m.z, origin_m[2], targets_m.z, errors_m.z);
}

}  // namespace terrafix::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace terrafix {

HWY_EXPORT(UpdateVoxelsImpl);
HWY_EXPORT(SubtractTargetsImpl);

std::span<const int32_t> UpdateVoxels(const VectorColumns& offsets_m,
                                      const std::array<float, 3>& origin_m, float voxels_per_m,
                                      VoxelMemo& memo) {
  return {memo.moved.data(),
          HWY_DYNAMIC_DISPATCH(UpdateVoxelsImpl)(offsets_m, origin_m, voxels_per_m, memo)};
}

void SubtractTargets(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                     const VectorColumns& targets_m, VectorColumns& errors_m) {
  HWY_DYNAMIC_DISPATCH(SubtractTargetsImpl)(offsets_m, origin_m, targets_m, errors_m);
}

}  // namespace terrafix
#endif
