#include <algorithm>
#include <mutex>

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
      if (!status.ok() && !absl::IsInvalidArgument(status)) {
        const std::scoped_lock lock(mutex_);
        disk_status_.Update(status);
      }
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
    batch.times.resize(header().has_times ? count : 0);
    Convert(points_, batch);
    return absl::OkStatus();
  }

  size_t part_count() const override {
    // Writers put 50,000 points in a chunk, but the format lets one hold the whole file.
    constexpr uint32_t kMostPointsInPart = 1 << 18;
    return decoder_->most_points_in_chunk() <= kMostPointsInPart ? decoder_->chunk_count() : 0;
  }

  absl::StatusOr<PointBatch> ReadPart(size_t index) const override {
    std::vector<laz::Point> points;
    if (const auto error = decoder_->ReadChunk(index, points)) return StatusOf(*error);
    PointBatch part;
    Convert(points, part);
    return part;
  }

 private:
  // With times if the batch has room for them.
  void Convert(std::span<const laz::Point> points, PointBatch& batch) const {
    batch.positions.resize(points.size());
    batch.rejected.assign(points.size(), false);
    for (size_t i = 0; i < points.size(); ++i) {
      const laz::Point& point = points[i];
      const Eigen::Vector3d steps(point.steps[0], point.steps[1], point.steps[2]);
      batch.positions[i] = steps.cwiseProduct(las_.scale) + las_.offset;
      if (!batch.times.empty()) batch.times[i] = point.gps_time_s;
      if (point.withheld || las::IsNoiseClass(point.classification)) batch.rejected[i] = true;
    }
  }

  absl::Status StatusOf(const laz::Error& error) const {
    const std::scoped_lock lock(mutex_);
    return disk_status_.ok() ? BadFile(file_.path(), error.message) : disk_status_;
  }

  File file_;
  LasHeader las_;
  uint64_t points_left_;
  mutable std::mutex mutex_;  // for the next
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
