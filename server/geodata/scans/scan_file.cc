#include "geodata/scans/scan_file.h"

#include <absl/status/status.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <type_traits>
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

// Stands for a `time_at` where the points have no times.
constexpr std::nullptr_t kNoTimes = nullptr;

template <typename TimeAt>
constexpr bool kGivesTimes = !std::is_null_pointer_v<TimeAt>;

// Appends those of `count` points that are returns. Returns the origin of the scan's times, which
// is the time of its first return.
template <typename PointAt, typename TimeAt>
double AppendReturns(size_t count, PointAt point_at, TimeAt time_at, double time_origin,
                     Scan& scan) {
  size_t kept = scan.points_m.size();
  scan.points_m.resize(kept + count);
  if (kGivesTimes<TimeAt>) scan.times_s.resize(kept + count);
  for (size_t i = 0; i < count; ++i) {
    const Eigen::Vector3f point = point_at(i);
    // NaN fails both comparisons.
    const float size = point.cwiseAbs().sum();
    if (!(size > 0 && size < INFINITY)) continue;
    if constexpr (kGivesTimes<TimeAt>) {
      if (kept == 0) time_origin = time_at(i);
      scan.times_s[kept] = static_cast<float>(time_at(i) - time_origin);
    }
    scan.points_m[kept++] = point;
  }
  scan.points_m.resize(kept);
  if (kGivesTimes<TimeAt>) scan.times_s.resize(kept);
  return time_origin;
}

// Most batches hold only returns, and tracking pays for each. So this copies a point as one vector,
// without a branch. It appends nothing if any coordinate is zero or not finite.
template <typename TimeAt>
bool AppendIfAllAreReturns(const FloatBatch& batch, TimeAt time_at, double time_origin,
                           Scan& scan) {
  const size_t start = scan.points_m.size();
  const size_t count = batch.count;
  // The fourth float of a vector lands on the next point.
  scan.points_m.resize(start + count + 1);
  if (kGivesTimes<TimeAt>) scan.times_s.resize(start + count);
  Eigen::Array4f sums = Eigen::Array4f::Zero();
  Eigen::Array4f least = Eigen::Array4f::Constant(INFINITY);
  const char* const from = batch.first;
  const size_t stride = batch.stride;
  float* const to = scan.points_m[start].data();
  float* const times_s = scan.times_s.data();
  const auto copy = [&](size_t i) {
    Eigen::Array4f point;
    std::memcpy(point.data(), from + i * stride, sizeof(point));
    Eigen::Array4f::Map(to + 3 * i) = point;
    if constexpr (kGivesTimes<TimeAt>) {
      times_s[start + i] =
          static_cast<float>(time_at(i) - static_cast<decltype(time_at(i))>(time_origin));
    }
    return point.abs().eval();
  };
  for (size_t i = 0; i < count; i += 2) {
    const Eigen::Array4f one = copy(i);
    const Eigen::Array4f other = copy(std::min(i + 1, count - 1));
    sums += one + other;
    least = least.min(one.min(other));
  }
  const bool are_returns = sums.head<3>().sum() < INFINITY && least.head<3>().minCoeff() > 0;
  scan.points_m.resize(are_returns ? start + count : start);
  if (kGivesTimes<TimeAt>) scan.times_s.resize(scan.points_m.size());
  return are_returns;
}

double AppendReturns(const FloatBatch& batch, double time_origin, Scan& scan) {
  const auto append = [&](auto time_at) {
    if (!scan.points_m.empty() && AppendIfAllAreReturns(batch, time_at, time_origin, scan))
      return time_origin;
    const auto point_at = [first = batch.first, stride = batch.stride](size_t i) {
      const char* const x = first + i * stride;
      return Eigen::Vector3f(LoadLittleEndian<float>(x), LoadLittleEndian<float>(x + sizeof(float)),
                             LoadLittleEndian<float>(x + 2 * sizeof(float)));
    };
    return AppendReturns(batch.count, point_at, time_at, time_origin, scan);
  };
  if (batch.first_time != nullptr) {
    return append([first = batch.first_time, stride = batch.stride](size_t i) {
      return LoadLittleEndian<float>(first + i * stride);
    });
  }
  if (batch.times.empty()) return append(kNoTimes);
  return append([times = batch.times.data()](size_t i) { return times[i]; });
}

double AppendReturns(PointBatch& batch, double time_origin, Scan& scan) {
  for (size_t i = 0; i < batch.rejected.size(); ++i) {
    if (batch.rejected[i]) batch.positions[i].setZero();
  }
  const size_t count = batch.positions.size();
  const auto point_at = [&](size_t i) -> Eigen::Vector3f {
    return batch.positions[i].cast<float>();
  };
  if (batch.times.empty()) return AppendReturns(count, point_at, kNoTimes, time_origin, scan);
  return AppendReturns(
      count, point_at, [&](size_t i) { return batch.times[i]; }, time_origin, scan);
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
  scan.points_m.reserve(expected + 1);  // see AppendIfAllAreReturns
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
