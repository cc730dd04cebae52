#include "wire/thinning.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

namespace terrafix::wire {
namespace {

// Vectors of GCC and Clang, for x, y, z and time, or for one number of four returns.
using Float4 = float __attribute__((vector_size(16)));
using Int4 = int32_t __attribute__((vector_size(16)));

// Voxels between the sensor and the edge of its range, at most.
constexpr double kMaxVoxelsInRange = 1e6;
// Keeps the sum of a voxel's times finite.
constexpr float kMaxTime = 1e25F;

// Of a return that is ignored.
constexpr uint64_t kNoKey = UINT64_MAX;

// Tells voxels apart, places them in the table, and ranks them when some must go. The factors are
// 2^64 over the powers of the root of g^4 = g + 1. That makes the keys a low-discrepancy sequence:
// neighbours rarely collide, and the voxels under any threshold are spread evenly.
uint64_t VoxelKey(int32_t x, int32_t y, int32_t z) {
  return x * 0xD1B54A32D192ED03 + y * 0xABC98388FB8FAC03 + z * 0x8CB92BA72F3D8DD7;
}

// A lane that compares true is -1, in this and all that follows.
Int4 Floor(Float4 values) {
  const Int4 truncated = __builtin_convertvector(values, Int4);
  return truncated + (__builtin_convertvector(truncated, Float4) > values);
}

Int4 Contains(const Exclusion& box, Float4 x_m, Float4 y_m, Float4 z_m) {
  Int4 is_inside = ~Int4{};
  for (size_t axis = 0; axis < 3; ++axis) {
    const std::array<float, 4>& row = box.T_box_sensor[axis];
    const Float4 along_m = row[0] * x_m + row[1] * y_m + row[2] * z_m + row[3];
    is_inside &= (along_m >= box.min_m[axis]) & (along_m <= box.max_m[axis]);
  }
  return is_inside;
}

// Points go through each step in batches, so that the processor can overlap them.
constexpr size_t kBatchSize = 256;

// Gives each return its voxel's key, or kNoKey.
void FindKeys(std::span<const float> xyz_m, std::span<const float> times_s,
              const ThinningOptions& options, std::span<uint64_t> keys) {
  const double range_m =
      options.max_range_m > 0 ? std::min(options.max_range_m, kMaxRangeM) : kMaxRangeM;
  const auto max_squared_range = static_cast<float>(range_m * range_m);
  const auto voxels_per_m =
      static_cast<float>(1 / std::max(range_m / kMaxVoxelsInRange, options.spacing_m));

  std::array<float, 3 * kBatchSize> last_xyz_m = {};
  std::array<float, kBatchSize> last_times_s = {};
  std::array<std::array<int32_t, kBatchSize>, 4> columns;  // x, y, z, and whether it is ignored
  for (size_t first = 0; first < keys.size(); first += kBatchSize) {
    const size_t count = std::min(kBatchSize, keys.size() - first);
    const float* xyz = &xyz_m[3 * first];
    const float* times = times_s.empty() ? last_times_s.data() : &times_s[first];
    if (count < kBatchSize) {  // it may end within a vector
      xyz = std::copy_n(xyz, 3 * count, last_xyz_m.data()) - 3 * count;
      if (!times_s.empty()) times = std::copy_n(times, count, last_times_s.data()) - count;
    }
    for (size_t i = 0; i < count; i += 4, xyz += 12) {
      const Float4 x_m = {xyz[0], xyz[3], xyz[6], xyz[9]};
      const Float4 y_m = {xyz[1], xyz[4], xyz[7], xyz[10]};
      const Float4 z_m = {xyz[2], xyz[5], xyz[8], xyz[11]};
      const Float4 time_s = {times[i], times[i + 1], times[i + 2], times[i + 3]};
      const Float4 squared_range = x_m * x_m + y_m * y_m + z_m * z_m;
      // A NaN fails every comparison.
      Int4 is_used = (squared_range > 0) & (squared_range <= max_squared_range) &
                     (time_s >= -kMaxTime) & (time_s <= kMaxTime);
      if (options.exclusion) is_used &= ~Contains(*options.exclusion, x_m, y_m, z_m);
      const auto voxels = [&](Float4 axis_m) {
        return Floor(std::bit_cast<Float4>(std::bit_cast<Int4>(axis_m * voxels_per_m) & is_used));
      };
      const auto store = [&](int column, Int4 values) {
        std::memcpy(&columns[column][i], &values, sizeof(values));
      };
      store(0, voxels(x_m));
      store(1, voxels(y_m));
      store(2, voxels(z_m));
      store(3, ~is_used);
    }
    for (size_t i = 0; i < count; ++i)
      keys[first + i] = VoxelKey(columns[0][i], columns[1][i], columns[2][i]) | columns[3][i];
  }
}

// A key that has at least `count` voxels at or under it, if there are so many, and few more. Most
// returns of a large scan are over it, and need never be averaged.
uint64_t KeyPastLowest(std::span<const uint64_t> keys, size_t count) {
  if (count >= keys.size()) return kNoKey - 1;
  std::vector<uint8_t> is_hit(std::bit_ceil(8 * count));
  const int shift = 64 - std::countr_zero(is_hit.size());
  uint8_t* const bins = is_hit.data();
  for (const uint64_t key : keys) bins[key >> shift] = 1;
  size_t hits = 0;
  // The last bin is also that of kNoKey.
  for (uint64_t bin = 0; bin + 8 < is_hit.size(); bin += 8) {
    uint64_t eight = 0;
    std::memcpy(&eight, bins + bin, sizeof(eight));
    hits += eight * 0x0101010101010101 >> 56;  // the sum of its bytes
    if (hits >= count) return ((bin + 8) << shift) - 1;
  }
  return kNoKey - 1;
}

// Unlike a vector, it is not filled with zeros first.
template <typename T>
std::unique_ptr<T[]> Scratch(size_t size) {
  return std::unique_ptr<T[]>(new T[size]);
}

// Numbers the different keys in the order in which they first occur, gives each key its number, and
// returns how many there are. None is over `last_key`. Whether a key is new cannot be predicted, so
// nothing here branches on it.
size_t NumberKeys(std::span<const uint64_t> keys, uint64_t last_key, uint32_t* numbers) {
  // A hash table with open addressing, of the places at which keys first occur.
  constexpr uint32_t kFree = UINT32_MAX;
  std::vector<uint32_t> firsts(2 * keys.size() + 1, kFree);
  const uint64_t scale = (uint64_t{firsts.size()} << 32) / ((last_key >> 32) + 1);
  const auto slot_of = [scale](uint64_t key) { return (key >> 32) * scale >> 32; };
  for (size_t i = keys.size(); i-- > 0;) firsts[slot_of(keys[i])] = i;

  uint32_t count = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    size_t slot = slot_of(keys[i]);
    while (keys[firsts[slot]] != keys[i]) [[unlikely]] {
        slot = slot + 1 < firsts.size() ? slot + 1 : 0;
        if (firsts[slot] == kFree) firsts[slot] = i;
      }
    const uint32_t first = firsts[slot];
    numbers[i] = count;
    numbers[i] = numbers[first];
    count += first == i ? 1 : 0;
  }
  return count;
}

struct Voxel {
  Float4 sum = {};
  uint64_t key = 0;
  float count = 0;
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
  if (count == 0 || options.max_points == 0) return {.has_times = has_times};
  const auto keys = Scratch<uint64_t>(count);
  FindKeys(xyz_m, has_times ? times_s : std::span<const float>(), options, {keys.get(), count});
  const uint64_t last_key = KeyPastLowest({keys.get(), count}, options.max_points);
  const auto chosen = Scratch<uint32_t>(count);
  size_t chosen_count = 0;
  for (size_t i = 0; i < count; ++i) {
    const uint64_t key = keys[i];
    keys[chosen_count] = key;
    chosen[chosen_count] = i;
    chosen_count += key <= last_key ? 1 : 0;
  }

  const auto numbers = Scratch<uint32_t>(chosen_count);
  std::vector<Voxel> voxels(NumberKeys({keys.get(), chosen_count}, last_key, numbers.get()));
  for (size_t j = 0; j < chosen_count; ++j) {
    const size_t i = chosen[j];
    Voxel& voxel = voxels[numbers[j]];
    voxel.sum +=
        Float4{xyz_m[3 * i], xyz_m[3 * i + 1], xyz_m[3 * i + 2], has_times ? times_s[i] : 0};
    voxel.key = keys[j];
    ++voxel.count;
  }
  return {.points = Centroids(voxels, options.max_points), .has_times = has_times};
}

}  // namespace terrafix::wire
