// Version 2 of ScanPart.packed_points, which takes about 20 bits for a point of a thinned sweep.
// All numbers are little-endian, and number_list.h lays out a list.
//
//   offset   type   meaning
//   0        u8     version: 2
//   1        u8     flags: 1 if the points have times, and otherwise 0
//   2        u16    b, the bits of a cell's index along one axis: 1 to 18
//   4        u32    n, the number of points: at most 65,536
//   8        f32    quantum, in metres
//   12       f32    first time, in seconds
//   16       f32    time quantum, in seconds
//   20       u32    s, the size of the first list
//   24       list   n gaps, each from the key of the point before, or from 0
//   24 + s   list   only with times: n changes, each from the step of the point before, or from 0
//
// A point is the centre of a cell (u, v, w) of a cubic lattice. Bit i of u, v and w is bit 3i,
// 3i + 1 and 3i + 2 of its key, so the points are in Morton order. With 2^(b-1) taken from each,
//
//   x = ( 2u + 2v -  w) quantum / 3
//   y = ( -u + 2v + 2w) quantum / 3
//   z = ( 2u -  v + 2w) quantum / 3
//
// The lattice is turned so, since one along the sensor's axes would round all of a level floor or
// an upright wall the same way, and that error would not average out.
//
// A time is first time + step * time quantum, and steps count modulo 256. The changes 0, -1, 1, -2,
// ... are listed as 0, 1, 2, 3, ...

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "wire/number_list.h"
#include "wire/packing.h"

namespace terrafix::wire {

inline constexpr uint8_t kCompactVersion = 2;
inline constexpr size_t kMaxCompactPoints = 65'536;

// Points that are rounded to their cells and steps.
struct LatticePoints {
  bool has_times = false;
  int axis_bits = 1;
  float quantum_m = 0;
  float first_time_s = 0;
  float time_quantum_s = 0;
  std::vector<uint64_t> codes;  // 256 times the key, plus the step; in rising order
};

// The points are as Thin leaves them. The quantum is widened if they reach too far for it.
LatticePoints RoundToLattice(const Points& points, float quantum_m);

// A part whose size is known before it is written.
class CompactPart {
 public:
  // `codes` are at most kMaxCompactPoints of the lattice's, in their order.
  CompactPart(const LatticePoints& lattice, const std::vector<uint64_t>& codes);

  size_t bytes() const;
  std::string Pack() const;

 private:
  std::string header_;
  NumberList gaps_;
  std::optional<NumberList> time_changes_;
};

// What Unpack does with bytes of this version.
std::variant<Points, UnpackError> UnpackCompact(std::string_view bytes);

}  // namespace terrafix::wire
