#include "station/mcap/mcap_writer.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/status_macros.h"
#include "geodata/files/bytes.h"
#include "station/mcap/mcap_format.h"

namespace terrafix::mcap {
namespace {

// A string, a map and an array go after their size in bytes. The rest of a record has none.
struct Rest {
  std::string_view bytes;
};

void Put(std::string& bytes, std::unsigned_integral auto value) {
  AppendLittleEndian(value, bytes);
}
void Put(std::string& bytes, Rest rest) { bytes += rest.bytes; }
void Put(std::string& bytes, std::string_view sized) {
  AppendLittleEndian(static_cast<uint32_t>(sized.size()), bytes);
  bytes += sized;
}

template <typename... Fields>
void PutRecord(std::string& bytes, Opcode opcode, const Fields&... fields) {
  const size_t start = bytes.size();
  bytes.append(kRecordHeadBytes, static_cast<char>(opcode));
  (Put(bytes, fields), ...);
  StoreLittleEndian<uint64_t>(bytes.size() - start - kRecordHeadBytes, &bytes[start + 1]);
}

// Zero stands for no schema, so both kinds of id count from one.
uint16_t IdOf(size_t topic) { return static_cast<uint16_t>(topic + 1); }

std::string SchemasOf(std::span<const Topic> topics) {
  std::string bytes;
  for (size_t i = 0; i < topics.size(); ++i)
    PutRecord(bytes, Opcode::kSchema, IdOf(i), topics[i].schema_name, "protobuf", topics[i].schema);
  return bytes;
}

std::string ChannelsOf(std::span<const Topic> topics) {
  std::string bytes;
  for (size_t i = 0; i < topics.size(); ++i)
    PutRecord(bytes, Opcode::kChannel, IdOf(i), IdOf(i), topics[i].name, "protobuf", "");
  return bytes;
}

// A checksum of zero is one that was not computed. Each chunk has its own.
constexpr uint32_t kNoCrc = 0;

using SummaryGroup = std::pair<Opcode, std::string>;

// All that follows the data, which end at this offset.
std::string EndingOf(uint64_t data_end, std::span<const SummaryGroup> summary = {}) {
  std::string bytes;
  PutRecord(bytes, Opcode::kDataEnd, kNoCrc);
  const uint64_t summary_start = summary.empty() ? 0 : data_end + bytes.size();
  std::string offsets;
  for (const auto& [opcode, records] : summary) {
    PutRecord(offsets, Opcode::kSummaryOffset, static_cast<uint8_t>(opcode),
              data_end + bytes.size(), uint64_t{records.size()});
    bytes += records;
  }
  const uint64_t offsets_start = summary.empty() ? 0 : data_end + bytes.size();
  bytes += offsets;
  PutRecord(bytes, Opcode::kFooter, summary_start, offsets_start, kNoCrc);
  return bytes += kMagic;
}

absl::Status EndAt(uint64_t data_end, File& file) {
  const std::string ending = EndingOf(data_end);
  TERRAFIX_RETURN_IF_ERROR(file.WriteAt(data_end, ending));
  return file.Truncate(data_end + ending.size());
}

}  // namespace

void Writer::Span::Include(uint64_t time_ns) {
  first_ns = std::min(first_ns, time_ns);
  last_ns = std::max(last_ns, time_ns);
}

Writer::Writer(File file, std::span<const Topic> topics)
    : file_(std::move(file)), topics_(topics), counts_(topics.size()) {}

absl::StatusOr<Writer> Writer::Create(const std::filesystem::path& path, std::string_view library,
                                      std::span<const Topic> topics) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Lock(path));
  Writer writer(std::move(file), topics);
  std::string bytes(kMagic);
  PutRecord(bytes, Opcode::kHeader, "", library);
  bytes += SchemasOf(topics) + ChannelsOf(topics);
  if (absl::Status written = writer.Append(bytes, EndingOf(0)); !written.ok()) {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
    return written;
  }
  return writer;
}

void Writer::Add(size_t topic, uint32_t sequence, uint64_t time_ns, std::string_view message) {
  Chunk& chunk = chunks_[topics_[topic].is_bulky ? 0 : 1];
  std::string& index = chunk.index[IdOf(topic)];
  Put(index, time_ns);
  Put(index, uint64_t{chunk.records.size()});
  PutRecord(chunk.records, Opcode::kMessage, IdOf(topic), sequence, time_ns, time_ns,
            Rest{message});
  chunk.span.Include(time_ns);
  span_.Include(time_ns);
  ++counts_[topic];
}

// Packed scans would hardly shrink, so nothing is compressed.
void Writer::MoveTo(std::string& bytes, Chunk& chunk) {
  if (chunk.records.empty()) return;
  const uint64_t size = chunk.records.size();
  const uint64_t start = data_end_ + bytes.size();
  PutRecord(bytes, Opcode::kChunk, chunk.span.first_ns, chunk.span.last_ns, size,
            CrcOf(chunk.records), "", size, Rest{chunk.records});
  const uint64_t index_start = data_end_ + bytes.size();
  std::string offsets;
  for (const auto& [channel, entries] : chunk.index) {
    Put(offsets, channel);
    Put(offsets, data_end_ + bytes.size());
    PutRecord(bytes, Opcode::kMessageIndex, channel, entries);
  }
  PutRecord(chunk_indexes_, Opcode::kChunkIndex, chunk.span.first_ns, chunk.span.last_ns, start,
            index_start - start, offsets, data_end_ + bytes.size() - index_start, "", size, size);
  ++chunk_count_;
  chunk = {};
}

// One write replaces the ending before it, so a kill seldom finds the file without one.
absl::Status Writer::Append(std::string& data, std::string_view ending) {
  const uint64_t data_end = data_end_ + data.size();
  absl::Status written = file_.WriteAt(data_end_, data += ending);
  if (written.ok()) {
    data_end_ = data_end;
  } else {
    EndAt(data_end_, file_).IgnoreError();
  }
  return written;
}

absl::Status Writer::Flush() {
  if (unflushed_bytes() == 0) return absl::OkStatus();
  std::string bytes;
  bytes.reserve(2 * unflushed_bytes());
  for (Chunk& chunk : chunks_) MoveTo(bytes, chunk);
  return Append(bytes, EndingOf(0));
}

std::string Writer::Statistics() const {
  std::string counts;
  for (size_t i = 0; i < counts_.size(); ++i) {
    Put(counts, IdOf(i));
    Put(counts, counts_[i]);
  }
  constexpr uint32_t kNoAttachments = 0, kNoMetadata = 0;
  std::string bytes;
  PutRecord(bytes, Opcode::kStatistics, std::reduce(counts_.begin(), counts_.end()),
            static_cast<uint16_t>(topics_.size()), static_cast<uint32_t>(topics_.size()),
            kNoAttachments, kNoMetadata, chunk_count_, std::min(span_.first_ns, span_.last_ns),
            span_.last_ns, counts);
  return bytes;
}

absl::Status Writer::Finish() {
  TERRAFIX_RETURN_IF_ERROR(Flush());
  const std::array<SummaryGroup, 4> summary = {{{Opcode::kSchema, SchemasOf(topics_)},
                                                {Opcode::kChannel, ChannelsOf(topics_)},
                                                {Opcode::kStatistics, Statistics()},
                                                {Opcode::kChunkIndex, std::move(chunk_indexes_)}}};
  std::string nothing;
  return Append(nothing, EndingOf(data_end_, summary));
}

absl::Status MendIfCutShort(const std::filesystem::path& path) {
  absl::StatusOr<File> locked = File::TryLock(path);
  if (absl::IsUnavailable(locked.status())) return absl::OkStatus();
  TERRAFIX_RETURN_IF_ERROR(locked.status());
  TERRAFIX_ASSIGN_OR_RETURN(const File file, File::Open(path));
  if (file.size() < kMagic.size()) return absl::OkStatus();
  TERRAFIX_ASSIGN_OR_RETURN(const std::string last,
                            file.ReadUpTo(file.size() - kMagic.size(), kMagic.size()));
  if (last == kMagic) return absl::OkStatus();

  uint64_t end = kMagic.size();
  for (std::array<char, kRecordHeadBytes> head{}; file.size() - end >= head.size();) {
    TERRAFIX_RETURN_IF_ERROR(file.ReadAt(end, head));
    const auto opcode = static_cast<Opcode>(head[0]);
    const auto length = LoadLittleEndian<uint64_t>(&head[1]);
    // After a power cut, the end of a file may be zeros.
    if (opcode == Opcode::kNone || opcode == Opcode::kDataEnd ||
        length > file.size() - end - head.size())
      break;
    end += head.size() + length;
  }
  return EndAt(end, *locked);
}

}  // namespace terrafix::mcap
