#include "wire/thinning.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

namespace terrafix::wire {
namespace {

// Voxels between the sensor and the edge of its range, at most.
constexpr double kMaxVoxelsInRange = 1e6;

// Tells voxels apart, places them in the table, and ranks them when some must go. The factors are
// 2^64 over the powers of the root of g^4 = g + 1. That makes the keys a low-discrepancy sequence:
// neighbours rarely collide, and the voxels under any threshold are spread evenly.
uint64_t VoxelKey(float x_m, float y_m, float z_m, double voxels_per_m) {
  const auto index = [&](float coordinate_m) {
    // Truncation is a cheaper floor, once the number is positive.
    return static_cast<uint64_t>(
        static_cast<int64_t>(coordinate_m * voxels_per_m + 2 * kMaxVoxelsInRange));
  };
  return index(x_m) * 0xD1B54A32D192ED03 + index(y_m) * 0xABC98388FB8FAC03 +
         index(z_m) * 0x8CB92BA72F3D8DD7;
}

bool Contains(const Box& box, float x_m, float y_m, float z_m) {
  return x_m >= box.min_m[0] && x_m <= box.max_m[0] && y_m >= box.min_m[1] && y_m <= box.max_m[1] &&
         z_m >= box.min_m[2] && z_m <= box.max_m[2];
}

struct Voxel {
  uint64_t key = 0;
  uint64_t count = 0;
  std::array<double, 4> sum = {};  // of x, y, z and time
};

// A hash table with open addressing, whose voxels stay in the order of their first points.
class VoxelTable {
 public:
  explicit VoxelTable(size_t capacity)
      : slots_(std::bit_ceil(2 * capacity + 2)), shift_(64 - std::countr_zero(slots_.size())) {
    voxels_.reserve(capacity);
  }

  Voxel& operator[](uint64_t key) {
    size_t slot = key >> shift_;
    for (; slots_[slot] != 0; slot = (slot + 1) & (slots_.size() - 1)) {
      if (Voxel& voxel = voxels_[slots_[slot] - 1]; voxel.key == key) return voxel;
    }
    slots_[slot] = static_cast<uint32_t>(voxels_.size() + 1);
    return voxels_.emplace_back(Voxel{.key = key});
  }

  std::span<const Voxel> voxels() const { return voxels_; }

 private:
  std::vector<uint32_t> slots_;  // a voxel's position plus one, or zero where free
  int shift_;
  std::vector<Voxel> voxels_;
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
  std::vector<Point> centroids;
  centroids.reserve(std::min(voxels.size(), max_points));
  for (const Voxel& voxel : voxels) {
    if (voxel.key > last_key) continue;
    const double weight = 1.0 / static_cast<double>(voxel.count);
    centroids.push_back(
        {static_cast<float>(voxel.sum[0] * weight), static_cast<float>(voxel.sum[1] * weight),
         static_cast<float>(voxel.sum[2] * weight), static_cast<float>(voxel.sum[3] * weight)});
  }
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

  VoxelTable table(count);
  for (size_t i = 0; i < count; ++i) {
    const float x_m = xyz_m[3 * i];
    const float y_m = xyz_m[3 * i + 1];
    const float z_m = xyz_m[3 * i + 2];
    const float time_s = has_times ? times_s[i] : 0;
    const float squared_range = x_m * x_m + y_m * y_m + z_m * z_m;
    // A NaN fails both comparisons.
    const bool in_range = squared_range > 0 && squared_range <= max_squared_range;
    if (!in_range || !std::isfinite(time_s)) continue;
    if (options.exclusion && Contains(*options.exclusion, x_m, y_m, z_m)) continue;

    Voxel& voxel = table[VoxelKey(x_m, y_m, z_m, voxels_per_m)];
    voxel.sum = {voxel.sum[0] + x_m, voxel.sum[1] + y_m, voxel.sum[2] + z_m, voxel.sum[3] + time_s};
    ++voxel.count;
  }
  return {.points = Centroids(table.voxels(), options.max_points), .has_times = has_times};
}

}  // namespace terrafix::wire
