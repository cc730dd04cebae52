#include <algorithm>

#include "base/status_macros.h"
#include "geodata/points/records.h"

namespace terrafix {
namespace {

// A batch of such records takes 16 MB. The longest in use, PCL's descriptors, have 8 kB.
constexpr size_t kMaxRecordBytes = 16 << 10;
// Few calls of the system, and still within the processor's cache.
constexpr size_t kBytesPerFloatBatch = 4 * kMaxRecordBytes;

class BinaryRecordReader final : public RecordReader {
 public:
  BinaryRecordReader(File file, uint64_t offset, RecordLayout layout)
      : RecordReader(std::move(layout)), file_(std::move(file)), offset_(offset) {}

  absl::Status Read(PointBatch& batch) override {
    layout_.Prepare(done_, batch);
    TERRAFIX_RETURN_IF_ERROR(ReadRecords(batch.positions.size()));
    if (records_.empty()) return absl::OkStatus();
    for (size_t field = 0; field < layout_.fields.size(); ++field) {
      layout_.Decode(field, &records_[layout_.fields[field].place], layout_.size, batch);
    }
    return absl::OkStatus();
  }

  absl::Status ReadFloats(FloatBatch& batch) override {
    const std::vector<RecordField>& fields = layout_.fields;
    for (size_t axis = 0; axis < 3; ++axis) {
      if (!fields[axis].type.is_float ||
          fields[axis].place != fields[0].place + axis * sizeof(float))
        return absl::OkStatus();
    }
    batch.count = std::min<uint64_t>(kBytesPerFloatBatch / layout_.size, layout_.count - done_);
    TERRAFIX_RETURN_IF_ERROR(ReadRecords(batch.count));
    if (records_.empty()) return absl::OkStatus();
    records_.append(sizeof(float), '\0');
    batch.first = &records_[fields[0].place];
    batch.stride = layout_.size;
    if (!header().has_times) return absl::OkStatus();
    const RecordField& time = fields[RecordLayout::kTime];
    if (time.type.is_float) {
      batch.first_time = &records_[time.place];
      return absl::OkStatus();
    }
    batch.times.resize(batch.count);
    time.type.decode(&records_[time.place], batch.stride, batch.count, batch.times.data(), 1);
    return absl::OkStatus();
  }

 private:
  absl::Status ReadRecords(size_t count) {
    records_.resize(count * layout_.size);
    TERRAFIX_RETURN_IF_ERROR(file_.ReadAt(offset_ + done_ * layout_.size, records_));
    done_ += count;
    if (layout_.is_big_endian) SwapBytes();
    return absl::OkStatus();
  }

  void SwapBytes() {
    for (const RecordField& field : layout_.fields) {
      for (size_t at = field.place; at < records_.size(); at += layout_.size) {
        std::reverse(&records_[at], &records_[at] + field.type.bytes);
      }
    }
  }

  File file_;
  uint64_t offset_;
  uint64_t done_ = 0;
  std::string records_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenBinaryRecords(const std::filesystem::path& path,
                                                               uint64_t offset,
                                                               RecordLayout layout) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::OpenInput(path));
  if (layout.size > kMaxRecordBytes) {
    return BadFile(path, "the header gives a point ", layout.size, " bytes, but the limit is ",
                   kMaxRecordBytes);
  }
  if (offset > file.size() || layout.count > (file.size() - offset) / layout.size) {
    return BadFile(path, "truncated: the header claims ", layout.count, " points of ", layout.size,
                   " bytes from byte ", offset, ", but the file ends at byte ", file.size());
  }
  if (layout.ends_file) {
    TERRAFIX_RETURN_IF_ERROR(
        CheckNoUnclaimedRecords(file, offset, file.size(), layout.count, layout.size));
  }
  return std::make_unique<BinaryRecordReader>(std::move(file), offset, std::move(layout));
}

}  // namespace terrafix
