#include <algorithm>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/laz/laz.h"
#include "geodata/points/las_layout.h"
#include "geodata/points/point_formats.h"

namespace terrafix {
namespace {

class LazReader final : public PointReader {
 public:
  LazReader(File file, LasHeader header)
      : PointReader(header.summary),
        file_(std::move(file)),
        las_(std::move(header)),
        points_left_(las_.summary.point_count.value_or(0)) {}

  absl::Status OpenDecoder() {
    const auto read = [this](uint64_t offset, std::span<char> bytes) {
      const absl::Status status = file_.ReadAt(offset, bytes);
      // The decoder words a read past the end better, but must not call a failing disk damage.
      if (!absl::IsInvalidArgument(status)) disk_status_.Update(status);
      return status.ok();
    };
    auto opened = laz::Decoder::Open({.read = read,
                                      .bytes = file_.size(),
                                      .point_format = las_.point_format,
                                      .point_bytes = las_.point_bytes,
                                      .point_count = points_left_,
                                      .points_offset = las_.points_offset,
                                      .laszip_record = las_.laszip_record});
    if (const auto* error = std::get_if<laz::Error>(&opened)) return StatusOf(*error);
    decoder_ = std::get<std::unique_ptr<laz::Decoder>>(std::move(opened));
    return absl::OkStatus();
  }

  absl::Status Read(PointBatch& batch) override {
    const size_t count = std::min<uint64_t>(kPointsPerBatch, points_left_);
    points_.resize(count);
    if (const std::optional<laz::Error> error = decoder_->Read(points_)) return StatusOf(*error);
    points_left_ -= count;

    batch.positions.resize(count);
    batch.times.resize(header().has_times ? count : 0);
    batch.rejected.resize(count);
    for (size_t i = 0; i < count; ++i) {
      const laz::Point& point = points_[i];
      const Eigen::Vector3d steps(point.steps[0], point.steps[1], point.steps[2]);
      batch.positions[i] = steps.cwiseProduct(las_.scale) + las_.offset;
      if (header().has_times) batch.times[i] = point.gps_time_s;
      batch.rejected[i] = point.withheld || las::IsNoiseClass(point.classification);
    }
    return absl::OkStatus();
  }

 private:
  absl::Status StatusOf(const laz::Error& error) const {
    return disk_status_.ok() ? BadFile(file_.path(), error.message) : disk_status_;
  }

  File file_;
  LasHeader las_;
  uint64_t points_left_;
  absl::Status disk_status_;
  std::unique_ptr<laz::Decoder> decoder_;
  std::vector<laz::Point> points_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenLaz(File file, LasHeader header) {
  auto reader = std::make_unique<LazReader>(std::move(file), std::move(header));
  TERRAFIX_RETURN_IF_ERROR(reader->OpenDecoder());
  return reader;
}

}  // namespace terrafix
