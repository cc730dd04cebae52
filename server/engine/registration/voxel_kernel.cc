#include "engine/registration/voxel_kernel.h"

#include <bit>

#include "engine/map/surfel_tile.h"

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
  // Highway 1.0's CompressStore copies a table at each call, so the list is made from bits.
  constexpr size_t kBits = 64;
  size_t count = 0;
  for (size_t first = 0; first < offsets_m.size; first += kBits) {
    const size_t size = std::min(kBits, offsets_m.size - first);
    uint64_t stayed = 0;
    for (size_t bit = 0; bit < size; bit += hn::Lanes(d)) {
      const size_t i = first + bit;
      const auto difference = hn::Or(update(offsets_m.x, 0, i),
                                     hn::Or(update(offsets_m.y, 1, i), update(offsets_m.z, 2, i)));
      std::array<uint8_t, 8> bytes{};
      hn::StoreMaskBits(di, hn::Eq(difference, hn::Zero(di)), bytes.data());
      stayed |= static_cast<uint64_t>(bytes[0] | bytes[1] << 8) << bit;
    }
    for (uint64_t moved = ~stayed & (UINT64_MAX >> (kBits - size)); moved != 0; moved &= moved - 1)
      memo.moved[count++] = first + std::countr_zero(moved);
  }
  return count;
}

void DescribeMatchesImpl(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                         float voxel_m, SurfelVariances variances, Matches& matches) {
  const hn::CappedTag<float, kMaxLanes> d;
  const hn::RebindToSigned<decltype(d)> di;
  const VoxelMemo& memo = matches.memo;
  const auto normal_step = hn::Set(d, 1 / Surfel::kNormalScale);
  const auto thickness_step_m = hn::Set(d, voxel_m / Surfel::kThicknessStepsPerVoxel);
  for (size_t i = 0; i < offsets_m.size; i += hn::Lanes(d)) {
    const auto at = [&](const std::vector<float>& column)
                        HWY_ATTR { return hn::LoadU(d, &column[i]); };
    const auto tile_from_origin_m = [&](size_t axis) HWY_ATTR {
      const auto corner =
          hn::And(hn::LoadU(di, &memo.voxels[axis][i]), hn::Set(di, -kSurfelTileVoxels));
      return hn::MulSub(hn::ConvertTo(d, corner), hn::Set(d, voxel_m), hn::Set(d, origin_m[axis]));
    };
    const auto x_m = hn::Add(at(memo.positions_m.x), tile_from_origin_m(0));
    const auto y_m = hn::Add(at(memo.positions_m.y), tile_from_origin_m(1));
    const auto z_m = hn::Sub(at(memo.positions_m.z), hn::Set(d, origin_m[2]));
    hn::StoreU(hn::Sub(at(offsets_m.x), x_m), d, &matches.errors_m.x[i]);
    hn::StoreU(hn::Sub(at(offsets_m.y), y_m), d, &matches.errors_m.y[i]);
    hn::StoreU(hn::Sub(at(offsets_m.z), z_m), d, &matches.errors_m.z[i]);

    // From its lowest byte up, a shape has the normal's x, y and z, and the thickness.
    const auto shape = hn::LoadU(di, &memo.shapes[i]);
    const auto top_byte = [&](auto bytes) HWY_ATTR { return hn::ShiftRight<24>(bytes); };
    const auto up = top_byte(hn::ShiftLeft<8>(shape));
    const auto nx = hn::Mul(hn::ConvertTo(d, top_byte(hn::ShiftLeft<24>(shape))), normal_step);
    const auto ny = hn::Mul(hn::ConvertTo(d, top_byte(hn::ShiftLeft<16>(shape))), normal_step);
    const auto nz = hn::Mul(hn::ConvertTo(d, up), normal_step);
    hn::StoreU(nx, d, &matches.normals.x[i]);
    hn::StoreU(ny, d, &matches.normals.y[i]);
    hn::StoreU(nz, d, &matches.normals.z[i]);

    const auto thickness_m =
        hn::Mul(hn::ConvertTo(d, hn::And(top_byte(shape), hn::Set(di, 0xFF))), thickness_step_m);
    const auto steepness = hn::NegMulAdd(nz, nz, hn::Set(d, 1));
    const auto is_loose = hn::RebindMask(d, hn::Eq(hn::ShiftLeft<8>(shape), hn::Zero(di)));
    const auto of_kind_m2 =
        hn::IfThenElse(is_loose, hn::Set(d, variances.loose_m2),
                       hn::Mul(hn::Set(d, variances.upright_m2), hn::Mul(steepness, steepness)));
    const auto variance_m2 = hn::MulAdd(at(memo.noises_m), at(memo.noises_m),
                                        hn::MulAdd(thickness_m, thickness_m, of_kind_m2));
    const auto is_blank = hn::RebindMask(d, hn::Eq(up, hn::Set(di, SurfelTile::kBlank.normal[2])));
    hn::StoreU(hn::IfThenElse(is_blank, hn::Set(d, Matches::kNone), variance_m2), d,
               &matches.variances_m2[i]);
  }
}

}  // namespace terrafix::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace terrafix {

HWY_EXPORT(UpdateVoxelsImpl);
HWY_EXPORT(DescribeMatchesImpl);

std::span<const uint32_t> UpdateVoxels(const VectorColumns& offsets_m,
                                       const std::array<float, 3>& origin_m, float voxels_per_m,
                                       VoxelMemo& memo) {
  return {memo.moved.data(),
          HWY_DYNAMIC_DISPATCH(UpdateVoxelsImpl)(offsets_m, origin_m, voxels_per_m, memo)};
}

void DescribeMatches(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                     float voxel_m, SurfelVariances variances, Matches& matches) {
  HWY_DYNAMIC_DISPATCH(DescribeMatchesImpl)(offsets_m, origin_m, voxel_m, variances, matches);
}

}  // namespace terrafix
#endif
