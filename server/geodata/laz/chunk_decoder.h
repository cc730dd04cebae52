#pragma once

#include <memory>
#include <span>

#include "geodata/laz/chunk_table.h"

namespace terrafix::laz {

// Gives the points of one chunk. The file must outlive it.
class ChunkDecoder {
 public:
  virtual ~ChunkDecoder() = default;

  virtual Point first() const = 0;
  // The points after the first. Returns false on damage.
  virtual bool Decode(std::span<Point> points) = 0;
  virtual bool is_used_up() const = 0;
};

// These give null if the chunk's start is damaged.
std::unique_ptr<ChunkDecoder> OpenPointwiseChunk(const File& file, const Coding& coding,
                                                 const Chunk& chunk);
std::unique_ptr<ChunkDecoder> OpenLayeredChunk(const File& file, const Coding& coding,
                                               const Chunk& chunk);

}  // namespace terrafix::laz
