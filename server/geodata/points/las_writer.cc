#include "geodata/points/las_writer.h"

#include <limits>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/files/bytes.h"
#include "geodata/points/las_layout.h"
#include "geodata/points/point_reader.h"

namespace terrafix {
namespace {

constexpr uint8_t kWrittenPointFormat = 6;
constexpr size_t kWrittenPointBytes = las::kPointBytes[kWrittenPointFormat];

}  // namespace

LasWriter::LasWriter(std::filesystem::path path, Options options)
    : path_(std::move(path)), options_(std::move(options)), stream_(path_, std::ios::binary) {}

absl::StatusOr<LasWriter> LasWriter::Create(const std::filesystem::path& path, Options options) {
  if (options.crs_wkt.size() >= std::numeric_limits<uint16_t>::max()) {
    return BadFile(path, "the WKT is too long for a LAS record");
  }
  LasWriter writer(path, std::move(options));
  if (!(writer.stream_ << writer.Header())) return CannotWrite(path);
  return writer;
}

std::string LasWriter::Header() const {
  std::string bytes(las::kHeaderBytes, '\0');
  const auto put_text = [&](size_t at, std::string_view text) {
    text.copy(&bytes[at], text.size());
  };
  const auto put = [&](size_t at, auto value) { StoreLittleEndian(value, &bytes[at]); };
  if (!options_.crs_wkt.empty()) {
    bytes.resize(las::kHeaderBytes + las::kRecordHeaderBytes);
    put(las::kRecordCount, uint32_t{1});
    put_text(las::kHeaderBytes + las::kRecordUser, las::kProjectionUser);
    put(las::kHeaderBytes + las::kRecordId, las::kWktRecord);
    put(las::kHeaderBytes + las::kRecordLength, static_cast<uint16_t>(options_.crs_wkt.size() + 1));
    bytes += options_.crs_wkt + '\0';
  }
  put_text(0, "LASF");
  put(las::kGlobalEncoding, las::kWktEncodingBit);
  put(las::kVersionMajor, uint8_t{1});
  put(las::kVersionMinor, uint8_t{4});
  put_text(las::kGeneratingSoftware, "terrafix");
  put(las::kHeaderSize, uint16_t{las::kHeaderBytes});
  put(las::kPointsOffset, static_cast<uint32_t>(bytes.size()));
  put(las::kPointFormat, kWrittenPointFormat);
  put(las::kPointSize, uint16_t{kWrittenPointBytes});
  put(las::kPointCount, count_);
  put(las::kFirstReturnCount, count_);
  for (int axis = 0; axis < 3; ++axis) {
    put(las::kScales + axis * sizeof(double), options_.quantum[axis]);
    put(las::kOffsets + axis * sizeof(double), options_.offset[axis]);
    if (bounds_.isEmpty()) continue;
    put(las::kBounds + 2 * sizeof(double) * axis,
        std::array{bounds_.max()[axis], bounds_.min()[axis]});
  }
  return bytes;
}

absl::Status LasWriter::Write(std::span<const Eigen::Vector3d> points) {
  constexpr char kFirstOfOneReturn = 0x11;
  std::string records;
  for (size_t start = 0; start < points.size(); start += kPointsPerBatch) {
    const size_t count = std::min(kPointsPerBatch, points.size() - start);
    records.assign(count * kWrittenPointBytes, '\0');
    for (size_t i = 0; i < count; ++i) {
      const Eigen::Array3d steps =
          ((points[start + i] - options_.offset).array() / options_.quantum.array()).rint();
      if (!(steps.abs() <= std::numeric_limits<int32_t>::max()).all()) {
        return BadFile(path_, "point ", count_ + i + 1,
                       " is not finite, or too far from the offset");
      }
      char* record = &records[i * kWrittenPointBytes];
      const Eigen::Array3i whole = steps.cast<int>();
      StoreLittleEndian(std::array<int32_t, 3>{whole.x(), whole.y(), whole.z()}, record);
      record[las::kReturns] = kFirstOfOneReturn;
      bounds_.extend(steps.matrix().cwiseProduct(options_.quantum) + options_.offset);
    }
    if (!(stream_ << records)) return CannotWrite(path_);
    count_ += count;
  }
  return absl::OkStatus();
}

absl::Status LasWriter::Finish() {
  stream_.seekp(0) << Header();
  stream_.close();
  return stream_ ? absl::OkStatus() : CannotWrite(path_);
}

}  // namespace terrafix
