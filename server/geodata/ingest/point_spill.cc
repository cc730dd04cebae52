#include "geodata/ingest/point_spill.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/status_macros.h"
#include "engine/geometry/grid.h"

namespace terrafix {
namespace {

constexpr double kBucketM = 32;
constexpr int kPatchesPerSide = 8;
// 100 MB of points wait in memory, so that even a shuffled file is written in long runs.
constexpr uint64_t kPointsPerFlush = 8'000'000;
// 2,000 square kilometres, and 300 MB of bookkeeping.
constexpr size_t kMaxBuckets = 2'000'000;
constexpr uint32_t kShortcutsPerSide = 128;
// Each thread that reads holds one run, however many points a scanner has put in one bucket.
constexpr size_t kLongestRun = 1 << 16;

GridFrame BucketFrame() { return {.cell_m = kBucketM}; }

Eigen::AlignedBox2d AreaOfBucket(const std::pair<int, int>& key) {
  return BucketFrame().AreaOf({key.second, key.first, 1, 1});
}

// As BucketFrame().CellAt, which takes longer than all else that is done with a point here.
int BucketAt(double coordinate_m) {
  constexpr double kFarthestBucket = 1 << 28;
  const double buckets = std::clamp(coordinate_m / kBucketM, -kFarthestBucket, kFarthestBucket);
  const int truncated = static_cast<int>(buckets);
  return truncated - (buckets < truncated ? 1 : 0);
}

int PatchAt(double inside_m) {
  return std::min(static_cast<int>(inside_m * (kPatchesPerSide / kBucketM)), kPatchesPerSide - 1);
}

double SpacingOf(double points, double patches, size_t buckets) {
  // Patches follow the survey's outline better, but sparse points leave some of them empty.
  constexpr double kPointsToFillPatch = 4;
  if (points >= kPointsToFillPatch * patches) {
    return kBucketM / kPatchesPerSide * std::sqrt(patches / points);
  }
  return kBucketM * std::sqrt(static_cast<double>(buckets) / points);
}

}  // namespace

PointSpill::PointSpill(File file)
    : file_(std::move(file)), shortcuts_(kShortcutsPerSide * kShortcutsPerSide) {}

absl::Status PointSpill::Add(const Eigen::Vector3d& point_m) {
  const int x = BucketAt(point_m.x());
  const int y = BucketAt(point_m.y());
  const Key key{y, x};
  auto*& entry = shortcuts_[static_cast<uint32_t>(y) % kShortcutsPerSide * kShortcutsPerSide +
                            static_cast<uint32_t>(x) % kShortcutsPerSide];
  if (entry == nullptr || entry->first != key) {
    entry = &*buckets_.try_emplace(key).first;
    if (buckets_.size() > kMaxBuckets) {
      return absl::ResourceExhaustedError("a survey may cover at most 2,000 square kilometres");
    }
  }
  const double inside_x_m = point_m.x() - kBucketM * x;
  const double inside_y_m = point_m.y() - kBucketM * y;
  Bucket& bucket = entry->second;
  bucket.waiting_m.emplace_back(inside_x_m, inside_y_m, point_m.z());
  bounds_m_.extend(point_m.head<2>());
  if (bucket.recent_patches == 0) recent_.push_back(&bucket);
  bucket.recent_patches |= uint64_t{1}
                           << (PatchAt(inside_y_m) * kPatchesPerSide + PatchAt(inside_x_m));
  bucket.patches |= bucket.recent_patches;
  return ++point_count_ % kPointsPerFlush == 0 ? Flush() : absl::OkStatus();
}

absl::Status PointSpill::Flush() {
  for (auto& [key, bucket] : buckets_) {
    const Cloud points_m = std::exchange(bucket.waiting_m, {});
    if (points_m.empty()) continue;
    for (size_t first = 0; first < points_m.size(); first += kLongestRun) {
      bucket.runs.push_back(
          {file_.size() + first * sizeof(Eigen::Vector3f),
           static_cast<uint32_t>(std::min(kLongestRun, points_m.size() - first))});
    }
    TERRAFIX_RETURN_IF_ERROR(file_.Append(std::as_bytes(std::span(points_m))));
  }
  return absl::OkStatus();
}

double PointSpill::Spacing() const {
  double patches = 0;
  for (const auto& [key, bucket] : buckets_) patches += std::popcount(bucket.patches);
  return SpacingOf(static_cast<double>(point_count_), patches, buckets_.size());
}

PointSpill::Spread PointSpill::TakeRecentSpread() {
  if (recent_.empty()) return {};
  double patches = 0;
  for (Bucket* bucket : recent_) patches += std::popcount(std::exchange(bucket->recent_patches, 0));
  const auto points =
      static_cast<double>(point_count_ - std::exchange(points_before_recent_, point_count_));
  const double spacing_m = SpacingOf(points, patches, std::exchange(recent_, {}).size());
  return {spacing_m, points * spacing_m * spacing_m};
}

std::vector<Eigen::AlignedBox2d> PointSpill::Cover() const {
  std::vector<Eigen::AlignedBox2d> squares_m;
  squares_m.reserve(buckets_.size());
  for (const auto& [key, bucket] : buckets_) squares_m.push_back(AreaOfBucket(key));
  return squares_m;
}

absl::Status PointSpill::Read(const Eigen::AlignedBox2d& area_m, const Visit& visit) const {
  const CellBox cells = BucketFrame().CellsOver(area_m);
  Cloud points_m;
  for (int y = cells.y; y < cells.end_y(); ++y) {
    const auto end = buckets_.lower_bound({y, cells.end_x()});
    for (auto bucket = buckets_.lower_bound({y, cells.x}); bucket != end; ++bucket) {
      for (const Run& run : bucket->second.runs) {
        points_m.resize(run.count);
        TERRAFIX_RETURN_IF_ERROR(
            file_.ReadAt(run.offset, std::as_writable_bytes(std::span(points_m))));
        visit(AreaOfBucket(bucket->first).min(), points_m);
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace terrafix
