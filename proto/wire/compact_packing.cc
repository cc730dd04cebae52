#include "wire/compact_packing.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

namespace terrafix::wire {
namespace {

// Vectors of GCC and Clang, for three axes and the time.
using Float4 = float __attribute__((vector_size(16)));
using Int4 = int32_t __attribute__((vector_size(16)));

constexpr int kMaxAxisBits = kMaxNumberWidth / 3;
// From the sensor along an axis, with room for rounding.
constexpr float kMostCellsOut = (1 << (kMaxAxisBits - 1)) - 2;
constexpr float kFinestQuantumM = 1e-6F;

constexpr int kStepBits = 8;
constexpr float kLastStep = 255;
// A sweep of 0.1 s gets the fewest steps, and its times are then off by 0.46 ms rms. That is 9 mm
// at 20 m/s, and 14 mm at 30 m in a turn of 1 rad/s: no more than a survey's lattice rounds away.
constexpr float kFewestSteps = 63;
constexpr float kFineTimeQuantumS = 0.0016F;

struct Header {
  uint8_t version = kCompactVersion;
  uint8_t flags = 0;
  uint16_t axis_bits = 0;
  uint32_t count = 0;
  float quantum_m = 0;
  float first_time_s = 0;
  float time_quantum_s = 0;
  uint32_t gap_bytes = 0;
};
static_assert(sizeof(Header) == 24);

// Three times the point's coordinates along the lattice's axes, and its time.
Float4 AlongLattice(const Point& point) {
  return point.x_m * Float4{2, 2, -1, 0} + point.y_m * Float4{-1, 2, 2, 0} +
         point.z_m * Float4{2, -1, 2, 0} + point.time_s * Float4{0, 0, 0, 1};
}

// Nine bits, each moved to three times its place.
constexpr auto kSpreadBits = [] {
  std::array<uint32_t, 512> table = {};
  for (uint32_t bits = 0; bits < table.size(); ++bits) {
    for (int i = 0; i < 9; ++i) table[bits] |= (bits >> i & 1) << 3 * i;
  }
  return table;
}();

// Nine bits of a key, as three bits in each of three fields.
constexpr int kFieldBits = 21;
constexpr auto kGatheredBits = [] {
  std::array<uint64_t, 512> table = {};
  for (uint64_t bits = 0; bits < table.size(); ++bits) {
    for (int i = 0; i < 9; ++i) table[bits] |= (bits >> i & 1) << (i % 3 * kFieldBits + i / 3);
  }
  return table;
}();

uint64_t KeyOf(Int4 cell) {
  const auto interleaved = [](Int4 bits) -> uint64_t {
    return kSpreadBits[bits[0]] + 2 * kSpreadBits[bits[1]] + 4 * kSpreadBits[bits[2]];
  };
  return interleaved(cell & 511) | interleaved(cell >> 9) << 27;
}

std::array<int32_t, 3> CellOf(uint64_t key) {
  const auto gathered = [key](int i) { return kGatheredBits[key >> 9 * i & 511] << 3 * i; };
  uint64_t fields = gathered(0) | gathered(1) | gathered(2) | gathered(3);
  if (key >> 36 != 0) fields |= gathered(4) | gathered(5);
  const auto field = [fields](int i) {
    return static_cast<int32_t>(fields >> i * kFieldBits & ((1 << kFieldBits) - 1));
  };
  return {field(0), field(1), field(2)};
}

// A radix sort by the highest 30 bits, which few points of a thinned scan share.
void SortCodes(std::vector<uint64_t>& codes, int width) {
  constexpr int kDigitBits = 10;
  constexpr int kDigits = 3;
  const int ignored = std::max(width - kDigits * kDigitBits, 0);
  const auto digit = [ignored](uint64_t code, int place) {
    return code >> (ignored + place * kDigitBits) & ((1 << kDigitBits) - 1);
  };
  std::array<std::array<uint32_t, 1 << kDigitBits>, kDigits> starts = {};
  for (const uint64_t code : codes) {
    ++starts[0][digit(code, 0)];
    ++starts[1][digit(code, 1)];
    ++starts[2][digit(code, 2)];
  }
  std::vector<uint64_t> sorted(codes.size());
  for (int place = 0; place < kDigits; ++place) {
    auto& next = starts[place];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
    for (const uint64_t code : codes) sorted[next[digit(code, place)]++] = code;
    codes.swap(sorted);
  }

  for (auto last = codes.begin();
       (last = std::is_sorted_until(last, codes.end())) != codes.end();) {
    const auto is_tied = [&, high = *last >> ignored](uint64_t code) {
      return code >> ignored == high;
    };
    const auto first = std::find_if_not(std::reverse_iterator(last), codes.rend(), is_tied).base();
    last = std::find_if_not(last, codes.end(), is_tied);
    std::sort(first, last);
  }
}

std::vector<uint64_t> GapsOf(std::vector<uint64_t> codes) {
  uint64_t key = 0;
  for (uint64_t& code : codes) {
    const uint64_t before = std::exchange(key, code >> kStepBits);
    code = key - before;
  }
  return codes;
}

std::vector<uint64_t> TimeChangesOf(std::vector<uint64_t> codes) {
  uint64_t before = 0;
  for (uint64_t& code : codes) {
    const uint64_t change = (code - before) % 256;
    before = code;
    code = (2 * change ^ (0 - change / 128)) % 256;
  }
  return codes;
}

// Empty if the header suits a part of that size.
std::string FaultOf(const Header& header, size_t size) {
  if (header.flags > 1) return "have unknown flags";
  if (header.axis_bits < 1 || header.axis_bits > kMaxAxisBits) {
    return "have " + std::to_string(header.axis_bits) + " bits for an axis, but it must be 1 to " +
           std::to_string(kMaxAxisBits);
  }
  if (header.count > kMaxCompactPoints) {
    return "number " + std::to_string(header.count) + ", but the limit is " +
           std::to_string(kMaxCompactPoints);
  }
  const size_t list_bytes = size - sizeof(Header);
  if (header.gap_bytes > list_bytes || (header.flags == 0 && header.gap_bytes < list_bytes) ||
      header.count / 8 > header.gap_bytes) {
    return "take " + std::to_string(size) + " bytes, which does not suit their header";
  }
  const bool is_finite = std::isfinite(header.quantum_m * static_cast<float>(2 << kMaxAxisBits)) &&
                         std::isfinite(header.first_time_s + kLastStep * header.time_quantum_s);
  if (!is_finite || header.quantum_m < 0 || header.time_quantum_s < 0)
    return "have an unusable quantum or first time";
  return "";
}

}  // namespace

LatticePoints RoundToLattice(const Points& points, float quantum_m) {
  LatticePoints lattice{.has_times = points.has_times};
  if (points.points.empty()) return lattice;
  Float4 low = AlongLattice(points.points.front());
  Float4 high = low;
  for (const Point& point : points.points) {
    const Float4 along = AlongLattice(point);
    low = along < low ? along : low;
    high = along > high ? along : high;
  }

  const float reach_m = std::max({-low[0], -low[1], -low[2], high[0], high[1], high[2]}) / 3;
  lattice.quantum_m = std::max({kFinestQuantumM, quantum_m, reach_m / kMostCellsOut});
  const auto cells_out = static_cast<uint32_t>(reach_m / lattice.quantum_m) + 1;
  lattice.axis_bits = static_cast<int>(std::bit_width(cells_out)) + 1;
  if (points.has_times) {
    const float span_s = high[3] - low[3];
    lattice.first_time_s = low[3];
    lattice.time_quantum_s =
        std::clamp(kFineTimeQuantumS, span_s / kLastStep, span_s / kFewestSteps);
  }

  const float per_m = 1 / (3 * lattice.quantum_m);
  const float per_s = std::isnormal(lattice.time_quantum_s) ? 1 / lattice.time_quantum_s : 0;
  const float middle = static_cast<float>(1 << (lattice.axis_bits - 1)) + 0.5F;
  const Float4 origin = {0, 0, 0, lattice.first_time_s};
  const Float4 scale = {per_m, per_m, per_m, per_s};
  const Float4 offset = {middle, middle, middle, 0.5F};
  lattice.codes.resize(points.points.size());
  std::ranges::transform(points.points, lattice.codes.begin(), [&](const Point& point) {
    const Int4 cell =
        __builtin_convertvector((AlongLattice(point) - origin) * scale + offset, Int4);
    return KeyOf(cell) << kStepBits | cell[3];
  });
  SortCodes(lattice.codes, 3 * lattice.axis_bits + kStepBits);
  return lattice;
}

CompactPart::CompactPart(const LatticePoints& lattice, const std::vector<uint64_t>& codes)
    : header_(sizeof(Header), '\0'), gaps_(GapsOf(codes)) {
  if (lattice.has_times) time_changes_.emplace(TimeChangesOf(codes));
  const Header header{.flags = lattice.has_times,
                      .axis_bits = static_cast<uint16_t>(lattice.axis_bits),
                      .count = static_cast<uint32_t>(codes.size()),
                      .quantum_m = lattice.quantum_m,
                      .first_time_s = lattice.first_time_s,
                      .time_quantum_s = lattice.time_quantum_s,
                      .gap_bytes = static_cast<uint32_t>(gaps_.bytes())};
  std::memcpy(header_.data(), &header, sizeof(header));
}

size_t CompactPart::bytes() const {
  return header_.size() + gaps_.bytes() + (time_changes_ ? time_changes_->bytes() : 0);
}

std::string CompactPart::Pack() const {
  std::string packed = header_;
  gaps_.AppendTo(packed);
  if (time_changes_) time_changes_->AppendTo(packed);
  return packed;
}

std::variant<Points, UnpackError> UnpackCompact(std::string_view bytes) {
  Header header;
  if (bytes.size() < sizeof(Header)) {
    return UnpackError{"the packed points take " + std::to_string(bytes.size()) +
                       " bytes, which is less than their header"};
  }
  std::memcpy(&header, bytes.data(), sizeof(Header));
  if (const std::string fault = FaultOf(header, bytes.size()); !fault.empty()) {
    return UnpackError{"the packed points " + fault};
  }

  const bool has_times = header.flags == 1;
  const NumberReader gaps(bytes.substr(sizeof(Header), header.gap_bytes));
  const NumberReader changes(bytes.substr(sizeof(Header) + header.gap_bytes));
  const int32_t middle = 1 << (header.axis_bits - 1);
  const float third_m = header.quantum_m / 3;
  const Float4 scale = {third_m, third_m, third_m, has_times ? header.time_quantum_s : 0};
  const Float4 origin = {0, 0, 0, has_times ? header.first_time_s : 0};
  std::vector<Point> points(header.count);
  uint64_t in_gaps = gaps.start();
  uint64_t in_changes = changes.start();
  uint64_t key = 0;
  uint64_t key_bits = 0;
  uint8_t step = 0;
  // Each number must wait for the length of the one before it, so the two lists take turns.
  for (Point& point : points) {
    key += gaps.Next(in_gaps);
    key_bits |= key;
    if (has_times) {
      const uint64_t change = changes.Next(in_changes);
      step += change / 2 ^ (0 - change % 2);
    }
    const std::array<int32_t, 3> cell = CellOf(key);
    const auto [u, v, w] = std::array{cell[0] - middle, cell[1] - middle, cell[2] - middle};
    const Int4 thirds = {2 * (u + v) - w, 2 * (v + w) - u, 2 * (u + w) - v, step};
    point = std::bit_cast<Point>(origin + __builtin_convertvector(thirds, Float4) * scale);
  }
  if (!gaps.IsEnd(in_gaps) || (has_times && !changes.IsEnd(in_changes))) {
    return UnpackError{"the bytes of the packed points are not lists of " +
                       std::to_string(header.count) + " numbers"};
  }
  if (key_bits >> 3 * header.axis_bits != 0)
    return UnpackError{"the packed points lie outside their lattice"};
  return Points{std::move(points), has_times};
}

}  // namespace terrafix::wire
