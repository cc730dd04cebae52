// What the writer and the reader share of MCAP, as its specification at mcap.dev lays it out. A
// file is the magic, records, and the magic. A record is an opcode, a 64-bit length and a body.

#pragma once

#include <zlib.h>

#include <cstdint>
#include <string_view>

namespace terrafix::mcap {

inline constexpr std::string_view kMagic = "\x89MCAP0\r\n";
inline constexpr size_t kRecordHeadBytes = 9;

enum class Opcode : uint8_t {
  kNone = 0x00,
  kHeader = 0x01,
  kFooter = 0x02,
  kSchema = 0x03,
  kChannel = 0x04,
  kMessage = 0x05,
  kChunk = 0x06,
  kMessageIndex = 0x07,
  kChunkIndex = 0x08,
  kStatistics = 0x0B,
  kSummaryOffset = 0x0E,
  kDataEnd = 0x0F,
};

inline uint32_t CrcOf(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace terrafix::mcap
