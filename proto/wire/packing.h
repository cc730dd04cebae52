// Version 1 of ScanPart.packed_points; compact_packing.h has version 2. Numbers are little-endian.
//
//   offset   type        meaning
//   0        u8          version: 1
//   1        u8          flags: 1 if the points have times, and otherwise 0
//   2        u16         0
//   4        u32         n, the number of points
//   8        f32 x 3     origin, in metres
//   20       f32         quantum, in metres
//   24       f32         first time, in seconds
//   28       f32         time quantum, in seconds
//   32       u16 x 3n    x, y, z of each point: coordinate = origin + value * quantum
//   32 + 6n  u8 x n      only with times: time = first time + value * time quantum
//
// Pack takes the finest quanta that span the points: 3 mm for returns out to 100 m all round, 46 mm
// for 1.5 km, and 0.4 ms for a sweep of 0.1 s.

#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace terrafix::wire {

// A return in its sensor's frame.
struct Point {
  float x_m = 0;
  float y_m = 0;
  float z_m = 0;
  float time_s = 0;  // relative to the scan's stamp
};

struct Points {
  std::vector<Point> points;
  bool has_times = false;
};

// The most points that one packed part may hold.
inline constexpr size_t kMaxPackedPoints = 1'000'000;

inline constexpr size_t kPackedHeaderBytes = 32;

constexpr size_t PackedBytesPerPoint(bool has_times) { return has_times ? 7 : 6; }

// As version 1. Every number must be finite.
std::string Pack(const Points& points);

struct UnpackError {
  std::string message;
};

// Reads either version, and takes any bytes at all. Every number in the result is finite.
std::variant<Points, UnpackError> Unpack(std::string_view bytes);

}  // namespace terrafix::wire
