// Decodes the points of a LAZ file, whose LAS header the caller has read. Standard library only.

#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace terrafix::laz {

// The fields that are decoded. The others are passed over.
struct Point {
  std::array<int32_t, 3> steps = {};  // x, y and z, before the header's scale and offset
  uint8_t classification = 0;
  bool withheld = false;
  double gps_time_s = 0;

  bool operator==(const Point&) const = default;
};

// Fills all of the span with the file's bytes from that offset, or returns false.
using ReadBytes = std::function<bool(uint64_t offset, std::span<char> bytes)>;

struct File {
  ReadBytes read;
  uint64_t bytes = 0;
  // From the LAS header. The format is without its compression bits.
  int point_format = 0;
  size_t point_bytes = 0;
  uint64_t point_count = 0;
  uint64_t points_offset = 0;
  std::string laszip_record;  // the contents of record 22204 of the user "laszip encoded"
};

struct Error {
  std::string message;  // the place and the cause
};

// Takes any bytes at all. Its memory does not grow with the size of a chunk.
class Decoder {
 public:
  // Checks that the chunks can hold the points that the header claims.
  static std::variant<std::unique_ptr<Decoder>, Error> Open(File file);

  virtual ~Decoder() = default;

  // Fills `points` with the next ones. LAZ has no checksum, so damage may show only at the end of
  // its chunk: after an error, discard the earlier points too, and do not call again.
  virtual std::optional<Error> Read(std::span<Point> points) = 0;

  // Chunks are coded apart, so threads may read one each, if the file's `read` lets them. That
  // takes memory for the whole chunk, and does not affect Read.
  virtual size_t chunk_count() const = 0;
  virtual uint32_t most_points_in_chunk() const = 0;
  virtual std::optional<Error> ReadChunk(size_t index, std::vector<Point>& points) const = 0;
};

}  // namespace terrafix::laz
