#pragma once

#include <cstdint>
#include <variant>
#include <vector>

#include "geodata/laz/coding.h"

namespace terrafix::laz {

// A run of points that is coded on its own. It starts with one point that is not compressed.
struct Chunk {
  uint64_t offset = 0;
  uint32_t bytes = 0;
  uint32_t points = 0;
};

// The chunks that have points. They lie within the file, each has room for its first point, and
// together they have as many points as the header claims.
std::variant<std::vector<Chunk>, Error> ReadChunkTable(const File& file, const Coding& coding);

}  // namespace terrafix::laz
