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

// Every number must be finite.
std::string Pack(const Points& points);

struct UnpackError {
  std::string message;
};

// Takes any bytes at all. Every number in the result is finite.
std::variant<Points, UnpackError> Unpack(std::string_view bytes);

}  // namespace terrafix::wire
