#pragma once

#include <cstdint>
#include <vector>

#include "geodata/laz/position_model.h"
#include "geodata/laz/time_model.h"

namespace terrafix::laz {

// The streams of a layered chunk that are decoded. An empty one stands for a constant field.
struct Layers {
  RangeDecoder xy;  // also the returns, the channel, and which fields changed
  RangeDecoder z;
  RangeDecoder classes;
  RangeDecoder flags;
  RangeDecoder times;
};

// A point of formats 6 and up, with the fields that the next one's coding depends on.
struct LayeredPoint {
  static constexpr uint8_t kWithheldFlag = 1 << 2;

  Point point;
  Echo echo;
  uint8_t flags = 0;  // the four class flags, the scan direction, and the edge of the line
};

// The models for one of a scanner's channels, whose points are predicted from each other.
class Channel {
 public:
  static constexpr uint32_t kCount = 4;

  explicit Channel(const LayeredPoint& first);

  // What sets the next point apart. This is read in the last point's channel.
  struct Changes {
    uint32_t fields = 0;
    uint32_t channels_on = 0;  // how many channels further the point's own is
  };
  Changes DecodeChanges(RangeDecoder& xy);

  // And this in its own.
  void DecodePoint(const Changes& changes, Layers& layers);

  const LayeredPoint& last() const { return last_; }

 private:
  void DecodeEcho(uint32_t fields, RangeDecoder& xy);

  LayeredPoint last_;
  bool time_changed_ = false;

  std::vector<SymbolModel> changes_models_ = SymbolModels(8, 128);
  SymbolModel channel_model_{kCount - 1};
  std::vector<SymbolModel> count_models_ = SymbolModels(16, 16);
  std::vector<SymbolModel> number_models_ = SymbolModels(16, 16);
  SymbolModel number_leap_model_{13};
  PositionModel position_model_;
  std::vector<SymbolModel> class_models_ = SymbolModels(64, 256);
  std::vector<SymbolModel> flags_models_ = SymbolModels(64, 64);
  TimeModel time_model_;
};

}  // namespace terrafix::laz
