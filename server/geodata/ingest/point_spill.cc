#include "geodata/ingest/point_spill.h"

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

GridFrame BucketFrame() { return {.cell_m = kBucketM}; }

Eigen::AlignedBox2d AreaOfBucket(const std::pair<int, int>& key) {
  return BucketFrame().AreaOf({key.second, key.first, 1, 1});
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

absl::Status PointSpill::Add(const Eigen::Vector3d& point_m) {
  const Eigen::Vector2i cell = BucketFrame().CellAt(point_m.head<2>());
  const Key key{cell.y(), cell.x()};
  if (latest_ == nullptr || latest_->first != key) {
    latest_ = &*buckets_.try_emplace(key).first;
    if (buckets_.size() > kMaxBuckets) {
      return absl::ResourceExhaustedError("a survey may cover at most 2,000 square kilometres");
    }
  }
  const Eigen::Vector2d inside_m = point_m.head<2>() - kBucketM * cell.cast<double>();
  const Eigen::Vector2i patch =
      (inside_m * (kPatchesPerSide / kBucketM)).cast<int>().cwiseMin(kPatchesPerSide - 1);
  Bucket& bucket = latest_->second;
  bucket.waiting_m.emplace_back(inside_m.x(), inside_m.y(), point_m.z());
  bounds_m_.extend(point_m.head<2>());
  if (bucket.recent_patches == 0) recent_.push_back(&bucket);
  bucket.recent_patches |= uint64_t{1} << (patch.y() * kPatchesPerSide + patch.x());
  bucket.patches |= bucket.recent_patches;
  return ++point_count_ % kPointsPerFlush == 0 ? Flush() : absl::OkStatus();
}

absl::Status PointSpill::Flush() {
  for (auto& [key, bucket] : buckets_) {
    const Cloud points_m = std::exchange(bucket.waiting_m, {});
    if (points_m.empty()) continue;
    bucket.runs.push_back({file_.size(), static_cast<uint32_t>(points_m.size())});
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
