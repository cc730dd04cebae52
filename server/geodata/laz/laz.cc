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
        if (!OpenNextChunk()) return Damaged();
        points.front() = decoder_->first();
        points = points.subspan(1);
      }
      const size_t count = std::min<size_t>(points.size(), points_left_);
      points_left_ -= count;
      if (!decoder_->Decode(points.first(count))) return Damaged();
      if (points_left_ == 0 && !decoder_->is_used_up()) return Damaged();
      points = points.subspan(count);
    }
    return std::nullopt;
  }

 private:
  bool OpenNextChunk() {
    const Chunk& chunk = chunks_[chunks_opened_++];
    decoder_ = (coding_.is_layered ? OpenLayeredChunk : OpenPointwiseChunk)(file_, coding_, chunk);
    if (decoder_) points_left_ = chunk.points - 1;
    return decoder_ != nullptr;
  }

  Error Damaged() const {
    const Chunk& chunk = chunks_[chunks_opened_ - 1];
    return ErrorOf("chunk ", chunks_opened_, " of ", chunks_.size(), ", at byte ", chunk.offset,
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
