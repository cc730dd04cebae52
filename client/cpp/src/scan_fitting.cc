#include "scan_fitting.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "wire/point_times.h"
#include "wire/thinning.h"

namespace terrafix::client {
namespace {

// The sequence number, and what the lengths of the update and the scan grow by.
constexpr size_t kUpdateFramingBytes = 11 + 2 + 2;
// The tag and length of a part's points, and what the part's length grows by.
constexpr size_t kPartFramingBytes = 4 + 2;

bool IsInReach(const wire::Point& point) {
  return std::max({std::abs(point.x_m), std::abs(point.y_m), std::abs(point.z_m)}) <=
         wire::kMaxRangeM;
}

bool IsInSweep(const wire::Point& point) { return std::abs(point.time_s) <= wire::kMaxPointTimeS; }

}  // namespace

void PackInto(std::span<const wire::Points> parts, wire::PackingLimits limits,
              v1::TrackRequest& request) {
  v1::Scan& scan = *request.mutable_update()->mutable_scan();
  for (v1::ScanPart& part : *scan.mutable_parts()) part.clear_packed_points();
  const size_t other_bytes =
      request.ByteSizeLong() + kUpdateFramingBytes + parts.size() * kPartFramingBytes;
  limits.bytes -= std::min(other_bytes, limits.bytes);
  int index = 0;
  for (std::string& packed : wire::PackWithin(parts, limits))
    scan.mutable_parts(index++)->set_packed_points(std::move(packed));
}

void Repack(const wire::PackingLimits& limits, v1::TrackRequest& request) {
  std::vector<wire::Points> parts;
  for (const v1::ScanPart& part : request.update().scan().parts()) {
    auto unpacked = wire::Unpack(part.packed_points());
    auto* points = std::get_if<wire::Points>(&unpacked);
    if (points == nullptr || !std::ranges::all_of(points->points, IsInReach)) return;
    // The server would ignore such times too.
    points->has_times &= std::ranges::all_of(points->points, IsInSweep);
    parts.push_back(std::move(*points));
  }
  PackInto(parts, limits, request);
}

bool Fits(const v1::TrackRequest& request, const wire::PackingLimits& limits) {
  return request.ByteSizeLong() + kUpdateFramingBytes <= limits.bytes;
}

bool NeedsNewerReader(const v1::TrackRequest& request, uint32_t newest_version) {
  return std::ranges::any_of(request.update().scan().parts(), [&](const v1::ScanPart& part) {
    const std::string& packed = part.packed_points();
    return !packed.empty() && static_cast<uint8_t>(packed.front()) > newest_version;
  });
}

}  // namespace terrafix::client
