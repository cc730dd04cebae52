#include <algorithm>
#include <array>

#include "geometry/status_macros.h"
#include "io/bytes.h"
#include "io/cells.h"
#include "io/ply_header.h"
#include "io/point_formats.h"

namespace terrafix {
namespace {

// The indices of the vertex properties x, y, z and, if there is one, the time.
using PlyFields = std::vector<size_t>;
constexpr size_t kPlyTimeField = 3;

absl::StatusOr<PlyFields> FindPlyFields(const PlyElement& vertices,
                                        const std::filesystem::path& path) {
  if (vertices.has_lists()) return BadFile(path, "a list among the vertex properties is not read");
  const std::vector<PlyProperty>& properties = vertices.properties;
  PlyFields fields;
  for (const char* axis : {"x", "y", "z"}) {
    const auto found = std::ranges::find(properties, axis, &PlyProperty::name);
    if (found == properties.end()) return BadFile(path, "the vertices have no property ", axis);
    fields.push_back(found - properties.begin());
  }
  const auto time = std::ranges::find_if(properties, IsTimeName, &PlyProperty::name);
  if (time != properties.end()) fields.push_back(time - properties.begin());
  return fields;
}

class PlyReader final : public PointReader {
 public:
  PlyReader(LineReader lines, PlyEncoding encoding, PlyElement vertices, PlyFields fields)
      : lines_(std::move(lines)),
        encoding_(encoding),
        vertices_(std::move(vertices)),
        fields_(std::move(fields)),
        offset_(lines_.offset()) {
    header_.format = encoding == PlyEncoding::kAscii ? "PLY, ascii" : "PLY, binary";
    header_.point_count = vertices_.count;
    header_.has_times = fields_.size() > kPlyTimeField;
  }

  const PointFileHeader& header() const override { return header_; }

  // Passes the elements before the vertices, and checks that the file can hold those too.
  absl::Status MoveToVertices(std::span<const PlyElement> earlier) {
    for (const PlyElement& element : earlier) {
      if (element.properties.empty()) continue;
      TERRAFIX_RETURN_IF_ERROR(CheckRoomFor(element));
      TERRAFIX_RETURN_IF_ERROR(is_ascii() ? SkipAscii(element) : SkipBinary(element));
    }
    return CheckRoomFor(vertices_);
  }

  absl::Status Read(PointBatch& batch) override {
    const size_t count = std::min<uint64_t>(kPointsPerBatch, vertices_.count - vertices_read_);
    batch.positions.resize(count);
    batch.times.resize(header_.has_times ? count : 0);
    batch.rejected.clear();
    if (count == 0) return absl::OkStatus();
    vertices_read_ += count;
    return is_ascii() ? ReadAscii(batch) : ReadBinary(batch);
  }

 private:
  bool is_ascii() const { return encoding_ == PlyEncoding::kAscii; }
  const InputFile& file() const { return lines_.file(); }

  absl::Status CheckRoomFor(const PlyElement& element) const {
    const size_t properties = element.properties.size();
    const size_t least_bytes =
        is_ascii() || element.has_lists() ? properties : element.OffsetOf(properties);
    const uint64_t room = file().size() - std::min(offset_, file().size());
    if (element.count <= room / least_bytes) return absl::OkStatus();
    return BadFile(file().path(), "truncated: the header claims ", element.count, " of element ",
                   QuotedExcerpt(element.name), ", but the file ends at byte ", file().size());
  }

  absl::Status NextAsciiRecord(const PlyElement& element) {
    do {
      TERRAFIX_ASSIGN_OR_RETURN(const std::optional<std::string_view> line, lines_.Next());
      if (!line) {
        return lines_.BadLine("truncated: the file ends before the last of ", element.count,
                              " of element ", QuotedExcerpt(element.name));
      }
      if (!SplitCells(*line, kBlanks, words_)) return lines_.BadLine("a stray quote");
    } while (words_.empty());
    return absl::OkStatus();
  }

  absl::Status SkipAscii(const PlyElement& element) {
    for (uint64_t i = 0; i < element.count; ++i) TERRAFIX_RETURN_IF_ERROR(NextAsciiRecord(element));
    return absl::OkStatus();
  }

  absl::Status SkipBinary(const PlyElement& element) {
    if (!element.has_lists()) {
      offset_ += element.count * element.OffsetOf(element.properties.size());
      return absl::OkStatus();
    }
    for (uint64_t i = 0; i < element.count; ++i) {
      for (const PlyProperty& property : element.properties) {
        double length = 1;
        if (const std::optional<PlyScalar>& type = property.list_length_type) {
          TERRAFIX_RETURN_IF_ERROR(Fetch(type->bytes));
          Decode(*type, 0, type->bytes, &length, 1);
        }
        if (!(length >= 0 && length <= static_cast<double>(file().size()))) {
          return BadFile(file().path(), "byte ", offset_, ": a list claims ", length, " items");
        }
        offset_ += static_cast<uint64_t>(length) * property.type.bytes;
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadAscii(PointBatch& batch) {
    for (size_t i = 0; i < batch.positions.size(); ++i) {
      TERRAFIX_RETURN_IF_ERROR(NextAsciiRecord(vertices_));
      if (words_.size() != vertices_.properties.size()) {
        return lines_.BadLine(words_.size(), " values, but the header gives a vertex ",
                              vertices_.properties.size());
      }
      for (size_t field = 0; field < fields_.size(); ++field) {
        const std::string& word = words_[fields_[field]];
        const std::optional<double> value = ParseNumber(word);
        if (!value) return lines_.BadLine(QuotedExcerpt(word), " is not a number");
        (field == kPlyTimeField ? batch.times[i] : batch.positions[i].data()[field]) = *value;
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadBinary(PointBatch& batch) {
    const size_t stride = vertices_.OffsetOf(vertices_.properties.size());
    TERRAFIX_RETURN_IF_ERROR(Fetch(batch.positions.size() * stride));
    if (has_plain_floats()) {
      DecodeFloats(stride, batch);
      return absl::OkStatus();
    }
    for (size_t field = 0; field < fields_.size(); ++field) {
      const bool is_time = field == kPlyTimeField;
      Decode(vertices_.properties[fields_[field]].type, vertices_.OffsetOf(fields_[field]), stride,
             is_time ? batch.times.data() : batch.positions[0].data() + field, is_time ? 1 : 3);
    }
    return absl::OkStatus();
  }

  // What nearly every lidar's software writes.
  bool has_plain_floats() const {
    return encoding_ != PlyEncoding::kBigEndian &&
           std::ranges::all_of(
               fields_, [this](size_t field) { return vertices_.properties[field].type.is_float; });
  }

  // One pass over the records, where Decode takes one for each property.
  void DecodeFloats(size_t stride, PointBatch& batch) const {
    const size_t x = vertices_.OffsetOf(fields_[0]);
    const size_t y = vertices_.OffsetOf(fields_[1]);
    const size_t z = vertices_.OffsetOf(fields_[2]);
    const size_t time = vertices_.OffsetOf(fields_.back());
    double* next_time = header_.has_times ? batch.times.data() : nullptr;
    const char* record = records_.data();
    for (Eigen::Vector3d& position : batch.positions) {
      position.x() = LoadLittleEndian<float>(record + x);
      position.y() = LoadLittleEndian<float>(record + y);
      position.z() = LoadLittleEndian<float>(record + z);
      if (next_time != nullptr) *next_time++ = LoadLittleEndian<float>(record + time);
      record += stride;
    }
  }

  absl::Status Fetch(size_t bytes) {
    records_.resize(bytes);
    offset_ += bytes;
    return file().ReadAt(offset_ - bytes, records_);
  }

  // Decodes one property of all the fetched records.
  void Decode(const PlyScalar& type, size_t offset, size_t stride, double* to, size_t step) {
    if (encoding_ == PlyEncoding::kBigEndian) {
      for (size_t at = offset; at < records_.size(); at += stride) {
        std::reverse(&records_[at], &records_[at] + type.bytes);
      }
    }
    type.decode(records_.data() + offset, stride, records_.size() / stride, to, step);
  }

  LineReader lines_;
  PlyEncoding encoding_;
  PlyElement vertices_;
  PlyFields fields_;
  uint64_t offset_;  // of the next binary record
  uint64_t vertices_read_ = 0;
  PointFileHeader header_;
  std::string records_;
  Cells words_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenPly(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TERRAFIX_ASSIGN_OR_RETURN(const PlyHeader header, ReadPlyHeader(lines));
  const auto vertices = std::ranges::find(header.elements, "vertex", &PlyElement::name);
  if (vertices == header.elements.end()) return BadFile(path, "the PLY header has no vertices");
  TERRAFIX_ASSIGN_OR_RETURN(PlyFields fields, FindPlyFields(*vertices, path));
  auto reader =
      std::make_unique<PlyReader>(std::move(lines), header.encoding, *vertices, std::move(fields));
  TERRAFIX_RETURN_IF_ERROR(reader->MoveToVertices({header.elements.begin(), vertices}));
  return reader;
}

}  // namespace terrafix
