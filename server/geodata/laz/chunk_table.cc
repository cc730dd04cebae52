#include "geodata/laz/chunk_table.h"

#include <algorithm>

#include "geodata/laz/fields.h"
#include "geodata/laz/models.h"

namespace terrafix::laz {
namespace {

// At the usual 50,000 points each, that is 200 billion points. The table then takes 64 MB.
constexpr uint32_t kMaxChunks = 4 << 20;
// No model grows so sure of itself that a point costs less than 1/256 of a bit.
constexpr uint64_t kMaxPointsPerByte = 2048;

struct TableHead {
  uint32_t version;
  uint32_t chunks;
};

std::optional<uint64_t> FindChunkTable(const File& file) {
  // A writer that cannot seek leaves this mark, and puts the offset at the file's end.
  constexpr uint64_t kSeeEnd = UINT64_MAX;
  const std::optional<uint64_t> offset = ReadField<uint64_t>(file, file.points_offset);
  return offset == kSeeEnd ? ReadField<uint64_t>(file, file.bytes - sizeof(uint64_t)) : offset;
}

}  // namespace

std::variant<std::vector<Chunk>, Error> ReadChunkTable(const File& file, const Coding& coding) {
  uint64_t offset = file.points_offset + sizeof(uint64_t);
  const uint64_t table = FindChunkTable(file).value_or(0);
  const std::optional<TableHead> head = ReadField<TableHead>(file, table);
  if (table < offset || !head) {
    return ErrorOf("truncated or unfinished: the chunk table should be at byte ", table,
                   ", but the points run from byte ", offset, " to the file's end at ", file.bytes);
  }
  const auto damaged = [&](const auto&... cause) {
    return ErrorOf("truncated or damaged: the chunk table at byte ", table, cause...);
  };
  if (head->version != 0) return damaged(" has version ", head->version);
  if (head->chunks > kMaxChunks) {
    return damaged(" claims ", head->chunks, " chunks, but the limit is ", kMaxChunks);
  }

  const uint64_t entries = table + sizeof(TableHead);
  RangeDecoder stream(file.read, entries, file.bytes - entries);
  ResidualModel changes(32, 2);
  // Some writers close a file with a chunk that has the sizes of its layers, and no point.
  const size_t sizes_bytes = coding.layers * sizeof(uint32_t);
  std::vector<Chunk> chunks;
  Chunk chunk;
  uint64_t points = 0;
  for (uint32_t i = 1; i <= head->chunks; ++i) {
    if (coding.points_per_chunk == 0) {
      chunk.points += changes.Decode(stream, 0);
    } else {
      chunk.points = std::min<uint64_t>(coding.points_per_chunk, file.point_count - points);
    }
    chunk.bytes += changes.Decode(stream, 1);
    chunk.offset = offset;
    offset += chunk.bytes;
    points += chunk.points;
    if (stream.is_damaged() || offset > table) return damaged(" has no room for chunk ", i);
    const bool holds_points = chunk.bytes > file.point_bytes;
    if (chunk.points > (holds_points ? chunk.bytes * kMaxPointsPerByte : 0)) {
      return damaged(" gives ", chunk.bytes, " bytes to chunk ", i, ", which claims ", chunk.points,
                     " points");
    }
    if (chunk.points > 0) {
      chunks.push_back(chunk);
    } else if (coding.points_per_chunk != 0 && chunk.bytes > file.point_bytes + sizes_bytes) {
      return ErrorOf("the header claims ", file.point_count, " points, but chunk ", i, " has more");
    }
  }
  if (points == file.point_count) return chunks;
  return ErrorOf("the header claims ", file.point_count, " points, but the chunks hold ",
                 coding.points_per_chunk == 0 ? "" : "at most ", points);
}

}  // namespace terrafix::laz
