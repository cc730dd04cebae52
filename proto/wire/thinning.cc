#include "wire/thinning.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace terrafix::wire {
namespace {

// Vectors of GCC and Clang, for x, y, z and time.
using Float4 = float __attribute__((vector_size(16)));
using Int4 = int32_t __attribute__((vector_size(16)));

// Voxels between the sensor and the edge of its range, at most.
constexpr double kMaxVoxelsInRange = 1e6;
// Keeps the sum of a voxel's times finite.
constexpr float kMaxTime = 1e25F;

// Tells voxels apart, places them in the table, and ranks them when some must go. The factors are
// 2^64 over the powers of the root of g^4 = g + 1. That makes the keys a low-discrepancy sequence:
// neighbours rarely collide, and the voxels under any threshold are spread evenly.
uint64_t VoxelKey(Float4 point, float voxels_per_m) {
  const Float4 scaled = point * Float4{voxels_per_m, voxels_per_m, voxels_per_m, 0};
  const Int4 truncated = __builtin_convertvector(scaled, Int4);
  // A lane that compares true is -1, which makes this the floor.
  const Int4 voxel = truncated + (__builtin_convertvector(truncated, Float4) > scaled);
  return voxel[0] * 0xD1B54A32D192ED03 + voxel[1] * 0xABC98388FB8FAC03 +
         voxel[2] * 0x8CB92BA72F3D8DD7;
}

bool Contains(const Exclusion& box, float x_m, float y_m, float z_m) {
  for (size_t axis = 0; axis < 3; ++axis) {
    const std::array<float, 4>& row = box.T_box_sensor[axis];
    const float along_m = row[0] * x_m + row[1] * y_m + row[2] * z_m + row[3];
    if (!(along_m >= box.min_m[axis] && along_m <= box.max_m[axis])) return false;
  }
  return true;
}

// Points go through each step in batches, so that the processor can overlap them.
constexpr size_t kBatchSize = 256;

struct Voxel {
  Float4 sum = {};
  uint64_t key = 0;
  float count = 0;
};

// A hash table with open addressing, whose voxels stay in the order of their first points.
class VoxelTable {
 public:
  VoxelTable(size_t capacity, float voxels_per_m)
      : voxels_per_m_(voxels_per_m),
        slots_(std::bit_ceil(2 * capacity + 2)),
        shift_(64 - std::countr_zero(slots_.size())) {
    voxels_.reserve(capacity + kSpareVoxels);
  }

  void Add(std::span<const Float4> batch) {
    voxels_.resize(size_ + batch.size() + kSpareVoxels);
    std::array<uint64_t, kBatchSize> keys;
    for (size_t i = 0; i < batch.size(); ++i) {
      keys[i] = VoxelKey(batch[i], voxels_per_m_);
      __builtin_prefetch(&slots_[keys[i] >> shift_]);
    }
    std::array<uint32_t, kBatchSize> positions;
    for (size_t i = 0; i < batch.size(); ++i) positions[i] = FindOrOpen(keys[i]);
    for (size_t i = 0; i < batch.size(); ++i) {
      Voxel& voxel = voxels_[positions[i]];
      voxel.sum += batch[i];
      ++voxel.count;
    }
  }

  std::span<const Voxel> voxels() const { return std::span(voxels_).subspan(1, size_); }

 private:
  // One before the first voxel, which free slots point to, and one after the last.
  static constexpr size_t kSpareVoxels = 2;

  // Whether a point opens a voxel cannot be predicted, so nothing here branches on it.
  uint32_t FindOrOpen(uint64_t key) {
    voxels_[0].key = key;  // ends the search at a free slot
    size_t slot = key >> shift_;
    while (voxels_[slots_[slot]].key != key) slot = (slot + 1) & (slots_.size() - 1);
    const uint32_t is_new = slots_[slot] == 0 ? 1 : 0;
    voxels_[size_ + 1].key = key;
    size_ += is_new;
    return slots_[slot] += is_new * static_cast<uint32_t>(size_);
  }

  const float voxels_per_m_;
  std::vector<uint32_t> slots_;  // positions in voxels_
  const int shift_;
  std::vector<Voxel> voxels_;
  size_t size_ = 0;
};

// The key that `rank` others are below. A histogram first narrows the choice to a few keys.
uint64_t KeyOfRank(std::span<const Voxel> voxels, size_t rank) {
  constexpr int kBinShift = 56;
  std::array<size_t, 256> histogram = {};
  for (const Voxel& voxel : voxels) ++histogram[voxel.key >> kBinShift];
  size_t bin = 0;
  while (rank >= histogram[bin]) rank -= histogram[bin++];

  std::vector<uint64_t> keys;
  keys.reserve(histogram[bin]);
  for (const Voxel& voxel : voxels) {
    if (voxel.key >> kBinShift == bin) keys.push_back(voxel.key);
  }
  std::ranges::nth_element(keys, keys.begin() + static_cast<ptrdiff_t>(rank));
  return keys[rank];
}

std::vector<Point> Centroids(std::span<const Voxel> voxels, size_t max_points) {
  if (max_points == 0) return {};
  const uint64_t last_key =
      voxels.size() > max_points ? KeyOfRank(voxels, max_points - 1) : UINT64_MAX;
  std::vector<Point> centroids(std::min(voxels.size(), max_points) + 1);
  size_t kept = 0;
  for (const Voxel& voxel : voxels) {
    centroids[kept] = std::bit_cast<Point>(voxel.sum / voxel.count);
    kept += voxel.key <= last_key ? 1 : 0;
  }
  centroids.resize(kept);
  return centroids;
}

}  // namespace

Points Thin(std::span<const float> xyz_m, std::span<const float> times_s,
            const ThinningOptions& options) {
  const size_t count = xyz_m.size() / 3;
  const bool has_times = count > 0 && times_s.size() == count;
  const double range_m =
      options.max_range_m > 0 ? std::min(options.max_range_m, kMaxRangeM) : kMaxRangeM;
  const auto max_squared_range = static_cast<float>(range_m * range_m);
  const double voxels_per_m = 1 / std::max(range_m / kMaxVoxelsInRange, options.spacing_m);

  VoxelTable table(count, static_cast<float>(voxels_per_m));
  std::array<Float4, kBatchSize> batch;
  size_t batched = 0;
  for (size_t i = 0; i < count; ++i) {
    const float x_m = xyz_m[3 * i];
    const float y_m = xyz_m[3 * i + 1];
    const float z_m = xyz_m[3 * i + 2];
    const float time_s = has_times ? times_s[i] : 0;
    const float squared_range = x_m * x_m + y_m * y_m + z_m * z_m;
    // A NaN fails both comparisons.
    const bool in_range = squared_range > 0 && squared_range <= max_squared_range;
    if (!in_range || !(std::abs(time_s) <= kMaxTime)) continue;
    if (options.exclusion && Contains(*options.exclusion, x_m, y_m, z_m)) continue;

    batch[batched++] = Float4{x_m, y_m, z_m, time_s};
    if (batched == kBatchSize) table.Add({batch.data(), std::exchange(batched, 0)});
  }
  table.Add({batch.data(), batched});
  return {.points = Centroids(table.voxels(), options.max_points), .has_times = has_times};
}

}  // namespace terrafix::wire
