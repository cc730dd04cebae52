#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "base/file.h"
#include "station/mcap/mcap_format.h"

namespace terrafix::mcap {

// Its views last until the reader's next call.
struct Message {
  std::string_view topic;
  uint32_t sequence = 0;
  uint64_t time_ns = 0;
  std::string_view data;
};

// Which messages to read. Chunks that have none of them are not read at all.
struct Selection {
  std::set<std::string, std::less<>> topics;
  uint64_t first_ns = 0;
  uint64_t last_ns = UINT64_MAX;
};

// Reads any bytes at all as an MCAP file, from its start, in the order of the file. It needs no
// index. Chunks may be plain or Zstandard's, of up to 64 MiB. An error names the file and the byte.
class Reader {
 public:
  static absl::StatusOr<Reader> Open(const std::filesystem::path& path, Selection selection);

  // Nothing at the end.
  absl::StatusOr<std::optional<Message>> Next();

  // Whether the file ended before its data did.
  bool is_cut_short() const { return is_cut_short_; }

  // INVALID_ARGUMENT about the record that was read last.
  absl::Status Fault(std::string_view cause) const;

 private:
  struct Head {
    Opcode opcode;
    uint64_t body;  // its offset
    uint64_t length;
  };

  Reader(File file, Selection selection)
      : file_(std::move(file)), selection_(std::move(selection)) {}

  // Nothing unless the whole record is there.
  absl::StatusOr<std::optional<Head>> HeadAt(uint64_t offset) const;
  // False at the end.
  absl::StatusOr<bool> LoadRecords();
  absl::StatusOr<bool> MayHaveSelected(const Head& chunk) const;
  absl::Status Unpack(std::string_view chunk);
  absl::StatusOr<std::optional<Message>> TakeRecord();

  File file_;
  Selection selection_;
  uint64_t offset_ = 0;  // of the record in the file that was read last
  uint64_t next_offset_ = kMagic.size();
  std::string records_;  // that one, or those in it
  size_t taken_ = 0;
  std::map<uint16_t, std::string> topics_;  // by channel; empty unless selected
  bool is_cut_short_ = false;
};

}  // namespace terrafix::mcap
