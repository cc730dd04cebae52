#include "geodata/laz/laz.h"

#include <algorithm>

#include "geodata/laz/chunk_decoder.h"
#include "geodata/laz/fields.h"

namespace terrafix::laz {
namespace {

class ChunkedDecoder final : public Decoder {
 public:
  ChunkedDecoder(File file, const Coding& coding, std::vector<Chunk> chunks)
      : file_(std::move(file)), coding_(coding), chunks_(std::move(chunks)) {}

  std::optional<Error> Read(std::span<Point> points) override {
    while (!points.empty()) {
      if (points_left_ == 0) {
        if (chunks_opened_ == chunks_.size()) return Error{"there are no more points"};
        if (!OpenNextChunk()) return Damaged(chunks_opened_ - 1);
        points.front() = decoder_->first();
        points = points.subspan(1);
      }
      const size_t count = std::min<size_t>(points.size(), points_left_);
      points_left_ -= count;
      if (!decoder_->Decode(points.first(count))) return Damaged(chunks_opened_ - 1);
      if (points_left_ == 0 && !decoder_->is_used_up()) return Damaged(chunks_opened_ - 1);
      points = points.subspan(count);
    }
    return std::nullopt;
  }

  size_t chunk_count() const override { return chunks_.size(); }

  uint32_t most_points_in_chunk() const override {
    return chunks_.empty() ? 0 : std::ranges::max(chunks_, {}, &Chunk::points).points;
  }

  std::optional<Error> ReadChunk(size_t index, std::vector<Point>& points) const override {
    const std::unique_ptr<ChunkDecoder> decoder = DecoderOf(chunks_[index]);
    if (!decoder) return Damaged(index);
    points.resize(chunks_[index].points);
    points.front() = decoder->first();
    if (decoder->Decode(std::span(points).subspan(1)) && decoder->is_used_up()) return std::nullopt;
    return Damaged(index);
  }

 private:
  std::unique_ptr<ChunkDecoder> DecoderOf(const Chunk& chunk) const {
    return (coding_.is_layered ? OpenLayeredChunk : OpenPointwiseChunk)(file_, coding_, chunk);
  }

  bool OpenNextChunk() {
    const Chunk& chunk = chunks_[chunks_opened_++];
    decoder_ = DecoderOf(chunk);
    if (decoder_) points_left_ = chunk.points - 1;
    return decoder_ != nullptr;
  }

  Error Damaged(size_t index) const {
    const Chunk& chunk = chunks_[index];
    return ErrorOf("chunk ", index + 1, " of ", chunks_.size(), ", at byte ", chunk.offset,
                   ", is damaged or does not hold the ", chunk.points, " points claimed for it");
  }

  File file_;
  Coding coding_;
  std::vector<Chunk> chunks_;
  size_t chunks_opened_ = 0;
  std::unique_ptr<ChunkDecoder> decoder_;
  uint32_t points_left_ = 0;  // in the open chunk
};

}  // namespace

std::variant<std::unique_ptr<Decoder>, Error> Decoder::Open(File file) {
  const std::variant<Coding, Error> coding = ReadCoding(file);
  if (const Error* error = std::get_if<Error>(&coding)) return *error;
  std::variant<std::vector<Chunk>, Error> chunks = ReadChunkTable(file, std::get<Coding>(coding));
  if (const Error* error = std::get_if<Error>(&chunks)) return *error;
  return std::make_unique<ChunkedDecoder>(std::move(file), std::get<Coding>(coding),
                                          std::get<std::vector<Chunk>>(std::move(chunks)));
}

}  // namespace terrafix::laz
