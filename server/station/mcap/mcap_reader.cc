#include "station/mcap/mcap_reader.h"

#include <zstd.h>

#include <array>

#include "base/status_macros.h"
#include "geodata/files/bytes.h"

namespace terrafix::mcap {
namespace {

// The writer's chunks stay below a third of this, even with the largest message.
constexpr uint64_t kMaxRecordBytes = 64 << 20;

// Takes a record's fields in turn. Past its end, they are zero or empty.
class Fields {
 public:
  explicit Fields(std::string_view bytes) : rest_(bytes) {}

  std::string_view Bytes(uint64_t count) {
    is_short_ |= count > rest_.size();
    if (is_short_) return {};
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  template <typename T>
  T Number() {
    const std::string_view bytes = Bytes(sizeof(T));
    return is_short_ ? T() : LoadLittleEndian<T>(&bytes.front());
  }
  std::string_view Text() { return Bytes(Number<uint32_t>()); }

  std::string_view rest() const { return rest_; }
  bool is_short() const { return is_short_; }

 private:
  std::string_view rest_;
  bool is_short_ = false;
};

}  // namespace

absl::StatusOr<Reader> Reader::Open(const std::filesystem::path& path, Selection selection) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::OpenInput(path));
  TERRAFIX_ASSIGN_OR_RETURN(const std::string magic, file.ReadUpTo(0, kMagic.size()));
  if (magic != kMagic) return BadFile(path, "it does not start as an MCAP file does");
  return Reader(std::move(file), std::move(selection));
}

absl::Status Reader::Fault(std::string_view cause) const {
  return BadFile(file_.path(), "at byte ", offset_, ": ", std::string(cause));
}

absl::StatusOr<std::optional<Reader::Head>> Reader::HeadAt(uint64_t offset) const {
  std::array<char, kRecordHeadBytes> bytes{};
  if (file_.size() - offset < bytes.size()) return std::nullopt;
  TERRAFIX_RETURN_IF_ERROR(file_.ReadAt(offset, bytes));
  const Head head{static_cast<Opcode>(bytes[0]), offset + bytes.size(),
                  LoadLittleEndian<uint64_t>(&bytes[1])};
  if (head.length > file_.size() - head.body) return std::nullopt;
  return head;
}

// The indexes that follow a chunk name its channels.
absl::StatusOr<bool> Reader::MayHaveSelected(const Head& chunk) const {
  TERRAFIX_ASSIGN_OR_RETURN(const std::string times,
                            file_.ReadUpTo(chunk.body, 2 * sizeof(uint64_t)));
  Fields span(times);
  const auto first_ns = span.Number<uint64_t>();
  const bool is_in_time =
      span.Number<uint64_t>() >= selection_.first_ns && first_ns <= selection_.last_ns;
  bool has_index = false;
  for (uint64_t offset = chunk.body + chunk.length;; has_index = true) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<Head> index, HeadAt(offset));
    if (!index || index->opcode != Opcode::kMessageIndex) return !has_index;
    TERRAFIX_ASSIGN_OR_RETURN(const std::string id, file_.ReadUpTo(index->body, sizeof(uint16_t)));
    const auto topic = topics_.find(Fields(id).Number<uint16_t>());
    // The chunk itself may be what defines the channel.
    if (topic == topics_.end() || (is_in_time && !topic->second.empty())) return true;
    offset = index->body + index->length;
  }
}

absl::Status Reader::Unpack(std::string_view chunk) {
  Fields fields(chunk);
  fields.Bytes(2 * sizeof(uint64_t));  // its times
  const auto size = fields.Number<uint64_t>();
  const auto crc = fields.Number<uint32_t>();
  const std::string_view compression = fields.Text();
  const std::string_view packed = fields.Bytes(fields.Number<uint64_t>());
  if (fields.is_short()) return Fault("a chunk is shorter than it says");
  if (size > kMaxRecordBytes) return Fault("a chunk is over 64 MiB");
  if (compression.empty()) {
    records_ = packed;
  } else if (compression == "zstd") {
    records_.resize(size);
    if (ZSTD_decompress(records_.data(), size, packed.data(), packed.size()) != size)
      return Fault("a chunk cannot be decompressed");
  } else {
    return Fault("a chunk is compressed as " + QuotedExcerpt(compression) +
                 ", and only zstd can be read");
  }
  if (crc != 0 && crc != CrcOf(records_)) return Fault("a chunk is damaged: its checksum is wrong");
  return absl::OkStatus();
}

absl::StatusOr<bool> Reader::LoadRecords() {
  records_.clear();
  taken_ = 0;
  TERRAFIX_ASSIGN_OR_RETURN(const std::optional<Head> head, HeadAt(next_offset_));
  is_cut_short_ = !head;
  if (!head || head->opcode == Opcode::kDataEnd) return false;
  offset_ = std::exchange(next_offset_, head->body + head->length);
  if (head->opcode == Opcode::kNone) return Fault("there is no record here");

  bool is_wanted = head->opcode == Opcode::kChannel || head->opcode == Opcode::kMessage;
  if (head->opcode == Opcode::kChunk) {
    TERRAFIX_ASSIGN_OR_RETURN(is_wanted, MayHaveSelected(*head));
  }
  if (!is_wanted) return true;
  if (head->length > kMaxRecordBytes) return Fault("a record is over 64 MiB");
  TERRAFIX_ASSIGN_OR_RETURN(std::string record, file_.ReadUpTo(offset_, next_offset_ - offset_));
  if (head->opcode != Opcode::kChunk) {
    records_ = std::move(record);
    return true;
  }
  Fields chunk(record);
  chunk.Bytes(kRecordHeadBytes);
  TERRAFIX_RETURN_IF_ERROR(Unpack(chunk.rest()));
  return true;
}

absl::StatusOr<std::optional<Message>> Reader::TakeRecord() {
  Fields record(std::string_view(records_).substr(taken_));
  const auto opcode = record.Number<Opcode>();
  Fields fields(record.Bytes(record.Number<uint64_t>()));
  if (record.is_short()) return Fault("a record runs past the end of its chunk");
  taken_ = records_.size() - record.rest().size();
  if (opcode != Opcode::kChannel && opcode != Opcode::kMessage) return std::nullopt;

  const auto channel = fields.Number<uint16_t>();
  if (opcode == Opcode::kChannel) {
    fields.Number<uint16_t>();  // its schema
    const std::string_view topic = fields.Text();
    if (fields.is_short()) return Fault("a channel is shorter than it says");
    topics_[channel] = selection_.topics.contains(topic) ? topic : "";
    return std::nullopt;
  }
  Message message{.sequence = fields.Number<uint32_t>(), .time_ns = fields.Number<uint64_t>()};
  fields.Number<uint64_t>();  // when it was published
  const auto topic = topics_.find(channel);
  if (fields.is_short()) return Fault("a message is too short");
  if (topic == topics_.end()) return Fault("a message is on a channel that was never defined");
  if (topic->second.empty() || message.time_ns < selection_.first_ns ||
      message.time_ns > selection_.last_ns)
    return std::nullopt;
  message.topic = topic->second;
  message.data = fields.rest();
  return message;
}

absl::StatusOr<std::optional<Message>> Reader::Next() {
  while (true) {
    while (taken_ < records_.size()) {
      TERRAFIX_ASSIGN_OR_RETURN(const std::optional<Message> message, TakeRecord());
      if (message) return message;
    }
    TERRAFIX_ASSIGN_OR_RETURN(const bool has_more, LoadRecords());
    if (!has_more) return std::nullopt;
  }
}

}  // namespace terrafix::mcap
