// Point formats 6 and up. After the first point come the number of points, the size of each layer,
// and the layers. Those that are not wanted are never read.

#include <algorithm>

#include "geodata/laz/channel.h"
#include "geodata/laz/chunk_decoder.h"
#include "geodata/laz/fields.h"

namespace terrafix::laz {
namespace {

enum LayerIndex { kXyLayer = 0, kZLayer = 1, kClassLayer = 2, kFlagsLayer = 3, kTimeLayer = 8 };

// Byte offsets in a record.
constexpr size_t kLayeredReturnsAt = 14;
constexpr size_t kLayeredFlagsAt = 15;  // with the channel in bits 4 and 5
constexpr size_t kLayeredClassAt = 16;
constexpr size_t kLayeredTimeAt = 22;

LayeredPoint ParseLayeredRecord(std::string_view record) {
  const uint32_t returns = FieldAt<uint8_t>(record, kLayeredReturnsAt);
  const auto flags = FieldAt<uint8_t>(record, kLayeredFlagsAt);
  return {.point = {.steps = FieldAt<decltype(Point::steps)>(record, 0),
                    .classification = FieldAt<uint8_t>(record, kLayeredClassAt),
                    .withheld = (flags & LayeredPoint::kWithheldFlag) != 0,
                    .gps_time_s = FieldAt<double>(record, kLayeredTimeAt)},
          .echo = {.number = returns & 0xF, .count = returns >> 4},
          .flags = static_cast<uint8_t>((flags & 0xF) | (flags >> 6) << 4)};
}

class LayeredChunk final : public ChunkDecoder {
 public:
  LayeredChunk(std::string_view first_record, Layers layers)
      : layers_(std::move(layers)),
        current_((FieldAt<uint8_t>(first_record, kLayeredFlagsAt) >> 4) % Channel::kCount) {
    channels_[current_] = std::make_unique<Channel>(ParseLayeredRecord(first_record));
  }

  Point first() const override { return channels_[current_]->last().point; }

  bool Decode(std::span<Point> points) override {
    for (Point& point : points) {
      Channel& before = *channels_[current_];
      const Channel::Changes changes = before.DecodeChanges(layers_.xy);
      current_ = (current_ + changes.channels_on) % Channel::kCount;
      std::unique_ptr<Channel>& channel = channels_[current_];
      if (!channel) channel = std::make_unique<Channel>(before.last());
      channel->DecodePoint(changes, layers_);
      point = channel->last().point;
    }
    return std::ranges::none_of(streams(), &RangeDecoder::is_damaged);
  }

  bool is_used_up() const override {
    return std::ranges::all_of(streams(), &RangeDecoder::is_used_up);
  }

 private:
  std::array<const RangeDecoder*, 5> streams() const {
    return {&layers_.xy, &layers_.z, &layers_.classes, &layers_.flags, &layers_.times};
  }

  Layers layers_;
  uint32_t current_;
  std::array<std::unique_ptr<Channel>, Channel::kCount> channels_;
};

}  // namespace

std::unique_ptr<ChunkDecoder> OpenLayeredChunk(const File& file, const Coding& coding,
                                               const Chunk& chunk) {
  const size_t sizes_at = file.point_bytes + sizeof(uint32_t);
  std::string head(sizes_at + coding.layers * sizeof(uint32_t), '\0');
  if (head.size() > chunk.bytes || !file.read(chunk.offset, head)) return nullptr;
  if (FieldAt<uint32_t>(head, file.point_bytes) != chunk.points) return nullptr;

  std::vector<uint64_t> starts(coding.layers + 1, head.size());
  for (size_t i = 0; i < coding.layers; ++i) {
    starts[i + 1] = starts[i] + FieldAt<uint32_t>(head, sizes_at + i * sizeof(uint32_t));
  }
  const auto layer = [&](size_t i) {
    return RangeDecoder(file.read, chunk.offset + starts[i], starts[i + 1] - starts[i]);
  };
  if (starts.back() > chunk.bytes) return nullptr;
  return std::make_unique<LayeredChunk>(
      head, Layers{layer(kXyLayer), layer(kZLayer), layer(kClassLayer), layer(kFlagsLayer),
                   layer(kTimeLayer)});
}

}  // namespace terrafix::laz
