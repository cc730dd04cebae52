#include "geodata/scans/scan_file.h"

#include <absl/status/status.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <span>
#include <vector>

#include "base/file.h"
#include "base/status_macros.h"
#include "engine/geometry/scan.h"
#include "geodata/files/bytes.h"
#include "geodata/points/point_reader.h"
#include "geodata/scans/scan_frame.h"
#include "geodata/scans/scan_times.h"

namespace terrafix {
namespace {

// More than any one sweep. A compressed file can claim far more points than it has bytes.
constexpr uint64_t kMostPointsOnTrust = 1 << 20;
// Each costs another reading of the file, and no driver writes more.
constexpr int kMostTimeFieldsTried = 3;

// Appends those of `count` points that are returns, in one pass: tracking pays for it with every
// scan. Returns the origin of the scan's times, which is that of its first return.
template <typename PointAt>
double AppendReturns(size_t count, PointAt point_at, std::span<const double> times,
                     double time_origin, Scan& scan) {
  const auto is_return = [](const Eigen::Vector3f& point) {
    // NaN fails both comparisons.
    const float size = point.cwiseAbs().sum();
    return size > 0 && size < INFINITY;
  };
  size_t kept = scan.points_m.size();
  size_t i = 0;
  while (i < count && !is_return(point_at(i))) ++i;
  if (i == count) return time_origin;
  const bool has_times = !times.empty();
  if (has_times && kept == 0) time_origin = times[i];

  scan.points_m.resize(kept + count);
  if (has_times) scan.times_s.resize(kept + count);
  Eigen::Vector3f* const points_m = scan.points_m.data();
  float* const times_s = scan.times_s.data();
  for (; i < count; ++i) {
    const Eigen::Vector3f point = point_at(i);
    if (!is_return(point)) continue;
    if (has_times) times_s[kept] = static_cast<float>(times[i] - time_origin);
    points_m[kept++] = point;
  }
  scan.points_m.resize(kept);
  if (has_times) scan.times_s.resize(kept);
  return time_origin;
}

double AppendReturns(const FloatBatch& batch, double time_origin, Scan& scan) {
  const auto point_at = [first = batch.first, stride = batch.stride](size_t i) {
    const char* const x = first + i * stride;
    return Eigen::Vector3f(LoadLittleEndian<float>(x), LoadLittleEndian<float>(x + sizeof(float)),
                           LoadLittleEndian<float>(x + 2 * sizeof(float)));
  };
  return AppendReturns(batch.count, point_at, batch.times, time_origin, scan);
}

double AppendReturns(PointBatch& batch, double time_origin, Scan& scan) {
  for (size_t i = 0; i < batch.rejected.size(); ++i) {
    if (batch.rejected[i]) batch.positions[i].setZero();
  }
  const auto point_at = [positions = batch.positions.data()](size_t i) -> Eigen::Vector3f {
    return positions[i].cast<float>();
  };
  return AppendReturns(batch.positions.size(), point_at, batch.times, time_origin, scan);
}

absl::StatusOr<NotedScan> ReadScanFrom(PointReader& reader, const std::filesystem::path& path,
                                       std::optional<double> stamp_s) {
  const PointFileHeader& header = reader.header();
  TERRAFIX_ASSIGN_OR_RETURN(const ScanFrame frame, ScanFrame::Of(path, header));
  const auto too_large = [&] {
    return BadFile(path, "more than ", kMaxScanFilePoints, " points, which is too many for a scan");
  };
  const uint64_t claimed = header.point_count.value_or(0);
  if (claimed > kMaxScanFilePoints) return too_large();
  Scan scan;
  scan.stamp_s = stamp_s.value_or(0);
  const size_t expected = std::min(claimed, kMostPointsOnTrust);
  scan.points_m.reserve(expected);
  if (header.has_times) scan.times_s.reserve(expected);

  double time_origin = 0;
  for (FloatBatch floats; !frame.moves_points();) {
    TERRAFIX_RETURN_IF_ERROR(reader.ReadFloats(floats));
    if (floats.count == 0) break;
    time_origin = AppendReturns(floats, time_origin, scan);
  }
  PointBatch batch;
  do {
    TERRAFIX_RETURN_IF_ERROR(reader.Read(batch));
    frame.Apply(batch.positions);
    time_origin = AppendReturns(batch, time_origin, scan);
    if (scan.points_m.size() > kMaxScanFilePoints) return too_large();
  } while (!batch.positions.empty());
  TERRAFIX_RETURN_IF_ERROR(frame.Check(scan.points_m));

  std::vector<std::string> notes = frame.Notes();
  notes.insert(notes.begin(), header.notes.begin(), header.notes.end());
  if (auto note = MakeTimesRelative(header, time_origin, stamp_s, scan.times_s)) {
    notes.push_back(*std::move(note));
  }
  if (scan.times_s.empty() && !header.unread_time_field.empty()) {
    notes.push_back(NoteOnUnreadTimeField(header.unread_time_field));
  }
  // A declared axis is one of the file's frame, which a pose has replaced.
  return NotedScan{std::move(scan), std::move(notes), header.T_file_sensor ? "z" : header.up_axis};
}

}  // namespace

absl::StatusOr<NotedScan> ReadNotedScanFile(const std::filesystem::path& path,
                                            std::optional<double> stamp_s) {
  TERRAFIX_ASSIGN_OR_RETURN(std::unique_ptr<PointReader> reader, OpenPointFile(path));
  TERRAFIX_ASSIGN_OR_RETURN(NotedScan first, ReadScanFrom(*reader, path, stamp_s));
  if (!first.scan.times_s.empty()) return first;
  // As in a message, the first field that fits a sweep counts.
  for (int field = 1; field < kMostTimeFieldsTried && reader->UseTimeField(field); ++field) {
    TERRAFIX_ASSIGN_OR_RETURN(reader, OpenPointFile(path));
    reader->UseTimeField(field);
    TERRAFIX_ASSIGN_OR_RETURN(NotedScan next, ReadScanFrom(*reader, path, stamp_s));
    if (!next.scan.times_s.empty()) return next;
  }
  return first;
}

absl::StatusOr<Scan> ReadScanFile(const std::filesystem::path& path,
                                  std::optional<double> stamp_s) {
  TERRAFIX_ASSIGN_OR_RETURN(NotedScan read, ReadNotedScanFile(path, stamp_s));
  return std::move(read.scan);
}

}  // namespace terrafix
