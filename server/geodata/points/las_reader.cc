#include <algorithm>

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
    const size_t count =
        std::min<uint64_t>(kPointsPerBatch, header().point_count.value_or(0) - points_read_);
    records_.resize(count * las_.point_bytes);
    TERRAFIX_RETURN_IF_ERROR(
        file_.ReadAt(las_.points_offset + points_read_ * las_.point_bytes, records_));
    points_read_ += count;

    batch.positions.resize(count);
    batch.times.resize(header().has_times ? count : 0);
    batch.rejected.assign(count, false);
    const bool extended = las_.point_format >= las::kFirstExtendedFormat;
    const size_t time_offset = extended ? las::kExtendedTime : las::kLegacyTime;
    for (size_t i = 0; i < count; ++i) {
      const char* point = &records_[i * las_.point_bytes];
      const Eigen::Vector3d steps(LoadLittleEndian<int32_t>(point),
                                  LoadLittleEndian<int32_t>(point + sizeof(int32_t)),
                                  LoadLittleEndian<int32_t>(point + 2 * sizeof(int32_t)));
      batch.positions[i] = steps.cwiseProduct(las_.scale) + las_.offset;
      if (header().has_times) batch.times[i] = LoadLittleEndian<double>(point + time_offset);
      if (IsNoiseOrWithheld(point, extended)) batch.rejected[i] = true;
    }
    return absl::OkStatus();
  }

 private:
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
