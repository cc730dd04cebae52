#include "wire/fitting.h"

#include <algorithm>
#include <utility>

#include "wire/compact_packing.h"
#include "wire/thinning.h"

namespace terrafix::wire {
namespace {

static_assert(kNewestPacking == kCompactVersion);

// Rounding then moves a point by 0.03 of the spacing, rms, in any direction. The server takes the
// noise of the best survey to be 0.1 of it, so this adds a twelfth to the variance at most.
constexpr double kQuantaInSpacing = 10;

// One item from each of `count` equal stretches. Its place there follows the golden ratio, since a
// fixed stride could fall in step with a lidar's rows.
template <typename T>
std::vector<T> EvenShare(const std::vector<T>& items, size_t count) {
  if (count >= items.size()) return items;
  if (count == 0) return {};
  const uint64_t stride = (uint64_t{items.size()} << 32) / count;
  std::vector<T> share(count);
  for (uint64_t i = 0; i < count; ++i) {
    const uint64_t first = i * stride >> 32;
    const uint64_t length = ((i + 1) * stride >> 32) - first;
    share[i] = items[first + (static_cast<uint32_t>(i * 0x9E3779B9) * length >> 32)];
  }
  return share;
}

std::vector<std::string> PackPlainly(std::span<const Points> parts, uint64_t room_bytes,
                                     uint64_t point_bytes) {
  std::vector<std::string> packed;
  for (const auto& [points, has_times] : parts) {
    const size_t count = points.size() * room_bytes / std::max<uint64_t>(point_bytes, 1);
    packed.push_back(Pack({EvenShare(points, count), has_times}));
  }
  return packed;
}

std::vector<std::string> PackCompactly(std::span<const Points> parts, const PackingLimits& limits) {
  const auto quantum_m =
      static_cast<float>(std::min(limits.spacing_m, kMaxRangeM) / kQuantaInSpacing);
  std::vector<LatticePoints> lattices;
  uint64_t total = 0;
  for (const Points& part : parts) {
    lattices.push_back(RoundToLattice(part, quantum_m));
    total += part.points.size();
  }

  std::vector<CompactPart> coded;
  for (uint64_t kept = std::min<uint64_t>(total, kMaxCompactPoints);;) {
    coded.clear();
    uint64_t bytes = 0;
    for (const LatticePoints& lattice : lattices) {
      const size_t count = lattice.codes.size() * kept / total;
      bytes += coded.emplace_back(lattice, EvenShare(lattice.codes, count)).bytes();
    }
    if (bytes <= limits.bytes || kept == 0) break;
    // Fewer points lie further apart, and each takes a little more.
    const uint64_t share = kept * limits.bytes / bytes;
    kept = share - share * (kept - share) / (8 * kept) - share / 256;
  }
  std::vector<std::string> packed(coded.size());
  std::ranges::transform(coded, packed.begin(), &CompactPart::Pack);
  return packed;
}

}  // namespace

std::vector<std::string> PackWithin(std::span<const Points> parts, const PackingLimits& limits) {
  size_t point_bytes = 0;
  for (const auto& [points, has_times] : parts)
    point_bytes += points.size() * PackedBytesPerPoint(has_times);
  const size_t room_bytes =
      limits.bytes - std::min(parts.size() * kPackedHeaderBytes, limits.bytes);
  return point_bytes <= room_bytes || limits.newest_version < kCompactVersion
             ? PackPlainly(parts, std::min(room_bytes, point_bytes), point_bytes)
             : PackCompactly(parts, limits);
}

}  // namespace terrafix::wire
