#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "geodata/files/bytes.h"
#include "geodata/points/las_layout.h"
#include "geodata/points/point_formats.h"

namespace terrafix {
namespace {

bool IsNoiseOrWithheld(const char* point, bool extended) {
  const auto flags = LoadLittleEndian<uint8_t>(point + las::kFlags);
  const uint8_t point_class = extended ? LoadLittleEndian<uint8_t>(point + las::kExtendedClass)
                                       : flags & las::kLegacyClassBits;
  return (flags & (extended ? las::kExtendedWithheldBit : las::kLegacyWithheldBit)) != 0 ||
         las::IsNoiseClass(point_class);
}

class LasReader final : public PointReader {
 public:
  LasReader(File file, LasHeader header)
      : PointReader(header.summary), file_(std::move(file)), las_(std::move(header)) {}

  absl::Status Read(PointBatch& batch) override {
    const size_t count = std::min<uint64_t>(kPointsPerBatch, point_count() - points_read_);
    batch.times.resize(header().has_times ? count : 0);
    return Decode(std::exchange(points_read_, points_read_ + count), count, records_, batch);
  }

  size_t part_count() const override {
    return (point_count() + points_per_part() - 1) / points_per_part();
  }

  absl::StatusOr<PointBatch> ReadPart(size_t index) const override {
    const uint64_t first = index * points_per_part();
    std::string records;
    PointBatch part;
    TERRAFIX_RETURN_IF_ERROR(
        Decode(first, std::min(points_per_part(), point_count() - first), records, part));
    return part;
  }

 private:
  uint64_t point_count() const { return header().point_count.value_or(0); }
  uint64_t points_per_part() const {
    // Far more than a record can have, and few enough to stay in the processor's cache.
    constexpr size_t kPartBytes = 256 << 10;
    return kPartBytes / las_.point_bytes;
  }

  // With times if the batch has room for them.
  absl::Status Decode(uint64_t first, size_t count, std::string& records, PointBatch& batch) const {
    records.resize(count * las_.point_bytes);
    TERRAFIX_RETURN_IF_ERROR(file_.ReadAt(las_.points_offset + first * las_.point_bytes, records));
    batch.positions.resize(count);
    batch.rejected.assign(count, false);
    const bool has_times = !batch.times.empty();
    const bool extended = las_.point_format >= las::kFirstExtendedFormat;
    const size_t time_offset = extended ? las::kExtendedTime : las::kLegacyTime;
    for (size_t i = 0; i < count; ++i) {
      const char* point = &records[i * las_.point_bytes];
      const Eigen::Vector3d steps(LoadLittleEndian<int32_t>(point),
                                  LoadLittleEndian<int32_t>(point + sizeof(int32_t)),
                                  LoadLittleEndian<int32_t>(point + 2 * sizeof(int32_t)));
      batch.positions[i] = steps.cwiseProduct(las_.scale) + las_.offset;
      if (has_times) batch.times[i] = LoadLittleEndian<double>(point + time_offset);
      if (IsNoiseOrWithheld(point, extended)) batch.rejected[i] = true;
    }
    return absl::OkStatus();
  }

  File file_;
  LasHeader las_;
  uint64_t points_read_ = 0;
  std::string records_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenLas(const std::filesystem::path& path,
                                                     const StatedCrs& crs_override) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::OpenInput(path));
  TERRAFIX_ASSIGN_OR_RETURN(LasHeader header, ReadLasHeader(file, crs_override));
  if (header.is_compressed) return OpenLaz(std::move(file), std::move(header));
  return std::make_unique<LasReader>(std::move(file), std::move(header));
}

}  // namespace terrafix
