#include "wire/packing.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "wire/compact_packing.h"

namespace terrafix::wire {
namespace {

static_assert(std::endian::native == std::endian::little, "Numbers are copied as they are stored");

constexpr uint8_t kVersion = 1;
constexpr uint8_t kHasTimes = 1;

using PackedPosition = std::array<uint16_t, 3>;
constexpr float kPositionSteps = std::numeric_limits<uint16_t>::max();
constexpr float kTimeSteps = std::numeric_limits<uint8_t>::max();

struct Header {
  uint8_t version = kVersion;
  uint8_t flags = 0;
  uint16_t reserved = 0;
  uint32_t count = 0;
  std::array<float, 3> origin_m = {};
  float quantum_m = 0;
  float first_time_s = 0;
  float time_quantum_s = 0;
};
static_assert(sizeof(Header) == kPackedHeaderBytes);

Header HeaderFor(const Points& points) {
  Header header;
  header.flags = points.has_times ? kHasTimes : 0;
  header.count = static_cast<uint32_t>(points.points.size());
  if (points.points.empty()) return header;

  Point low = points.points.front();
  Point high = low;
  for (const Point& point : points.points) {
    low = {std::min(low.x_m, point.x_m), std::min(low.y_m, point.y_m), std::min(low.z_m, point.z_m),
           std::min(low.time_s, point.time_s)};
    high = {std::max(high.x_m, point.x_m), std::max(high.y_m, point.y_m),
            std::max(high.z_m, point.z_m), std::max(high.time_s, point.time_s)};
  }
  header.origin_m = {low.x_m, low.y_m, low.z_m};
  header.quantum_m =
      std::max({high.x_m - low.x_m, high.y_m - low.y_m, high.z_m - low.z_m}) / kPositionSteps;
  if (points.has_times) {
    header.first_time_s = low.time_s;
    header.time_quantum_s = (high.time_s - low.time_s) / kTimeSteps;
  }
  return header;
}

float StepsPerUnit(float quantum) { return std::isnormal(quantum) ? 1 / quantum : 0; }

template <typename Integer>
Integer Quantize(float offset, float steps_per_unit) {
  constexpr float kLast = std::numeric_limits<Integer>::max();
  return static_cast<Integer>(std::min(kLast, offset * steps_per_unit + 0.5F));
}

bool DecodesToFiniteNumbers(const Header& header) {
  const auto is_finite = [](float first, float quantum, float steps) {
    return quantum >= 0 && std::isfinite(first + steps * quantum);
  };
  return is_finite(header.first_time_s, header.time_quantum_s, kTimeSteps) &&
         std::ranges::all_of(header.origin_m, [&](float origin_m) {
           return is_finite(origin_m, header.quantum_m, kPositionSteps);
         });
}

// Empty if the header suits a part of that size.
std::string FaultOf(const Header& header, size_t size) {
  if (header.version != kVersion) {
    return "have version " + std::to_string(header.version) + ", but the newest known is " +
           std::to_string(kCompactVersion);
  }
  if (header.flags > kHasTimes || header.reserved != 0) return "have unknown flags";
  if (header.count > kMaxPackedPoints) {
    return "number " + std::to_string(header.count) + ", but the limit is " +
           std::to_string(kMaxPackedPoints);
  }
  const size_t expected =
      sizeof(Header) + header.count * PackedBytesPerPoint(header.flags == kHasTimes);
  if (size != expected) {
    return "take " + std::to_string(size) + " bytes, but their header calls for " +
           std::to_string(expected);
  }
  if (!DecodesToFiniteNumbers(header)) return "have an unusable origin or quantum";
  return "";
}

}  // namespace

std::string Pack(const Points& points) {
  const Header header = HeaderFor(points);
  std::string bytes(sizeof(Header) + header.count * PackedBytesPerPoint(points.has_times), '\0');
  char* out = bytes.data();
  const auto put = [&out](const auto value) {
    std::memcpy(out, &value, sizeof(value));
    out += sizeof(value);
  };
  put(header);

  const float steps_per_m = StepsPerUnit(header.quantum_m);
  for (const Point& point : points.points) {
    put(Quantize<uint16_t>(point.x_m - header.origin_m[0], steps_per_m));
    put(Quantize<uint16_t>(point.y_m - header.origin_m[1], steps_per_m));
    put(Quantize<uint16_t>(point.z_m - header.origin_m[2], steps_per_m));
  }
  if (!points.has_times) return bytes;

  const float steps_per_s = StepsPerUnit(header.time_quantum_s);
  for (const Point& point : points.points) {
    put(Quantize<uint8_t>(point.time_s - header.first_time_s, steps_per_s));
  }
  return bytes;
}

std::variant<Points, UnpackError> Unpack(std::string_view bytes) {
  if (bytes.starts_with(static_cast<char>(kCompactVersion))) return UnpackCompact(bytes);
  Header header;
  if (bytes.size() < sizeof(Header)) {
    return UnpackError{"the packed points take " + std::to_string(bytes.size()) +
                       " bytes, which is less than their header"};
  }
  std::memcpy(&header, bytes.data(), sizeof(Header));
  if (const std::string fault = FaultOf(header, bytes.size()); !fault.empty()) {
    return UnpackError{"the packed points " + fault};
  }

  Points result{.points = std::vector<Point>(header.count), .has_times = header.flags == kHasTimes};
  const char* in = bytes.data() + sizeof(Header);
  for (Point& point : result.points) {
    PackedPosition packed;
    std::memcpy(packed.data(), in, sizeof(packed));
    in += sizeof(packed);
    point.x_m = header.origin_m[0] + static_cast<float>(packed[0]) * header.quantum_m;
    point.y_m = header.origin_m[1] + static_cast<float>(packed[1]) * header.quantum_m;
    point.z_m = header.origin_m[2] + static_cast<float>(packed[2]) * header.quantum_m;
  }
  if (!result.has_times) return result;

  for (Point& point : result.points) {
    const auto steps = static_cast<uint8_t>(*in++);
    point.time_s = header.first_time_s + static_cast<float>(steps) * header.time_quantum_s;
  }
  return result;
}

}  // namespace terrafix::wire
