#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/file.h"

namespace terrafix::mcap {

struct Topic {
  std::string name;
  std::string schema_name;  // of a Protobuf message
  std::string schema;       // its FileDescriptorSet
  // Its messages get chunks of their own, so that the others can be read quickly without them.
  bool is_bulky = false;
};

// Writes an MCAP file that is whole after every flush, and locked while it is being written.
class Writer {
 public:
  static absl::StatusOr<Writer> Create(const std::filesystem::path& path, std::string_view library,
                                       std::span<const Topic> topics);

  void Add(size_t topic, uint32_t sequence, uint64_t time_ns, std::string_view message);

  // The bulky messages go before the others. After an error the file is as it was, without them,
  // and cannot be finished.
  absl::Status Flush();
  // Flushes, and adds the index by which viewers seek.
  absl::Status Finish();

  const std::filesystem::path& path() const { return file_.path(); }
  uint64_t unflushed_bytes() const { return chunks_[0].records.size() + chunks_[1].records.size(); }
  uint64_t size() const { return file_.size() + unflushed_bytes(); }

 private:
  struct Span {
    uint64_t first_ns = UINT64_MAX;
    uint64_t last_ns = 0;

    void Include(uint64_t time_ns);
  };
  struct Chunk {
    std::string records;
    std::map<uint16_t, std::string> index;  // by channel: the time and offset of each message
    Span span;
  };

  Writer(File file, std::span<const Topic> topics);

  void MoveTo(std::string& bytes, Chunk& chunk);
  absl::Status Append(std::string& data, std::string_view ending);
  std::string Statistics() const;

  File file_;
  std::span<const Topic> topics_;
  uint64_t data_end_ = 0;
  std::array<Chunk, 2> chunks_;  // the bulky one first
  Span span_;
  std::vector<uint64_t> counts_;  // by topic
  uint32_t chunk_count_ = 0;
  std::string chunk_indexes_;
};

// Ends a file whose writer was killed in the middle of a flush, after its last whole record. It
// leaves a file alone that is whole, or still being written.
absl::Status MendIfCutShort(const std::filesystem::path& path);

}  // namespace terrafix::mcap
