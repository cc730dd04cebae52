#include "engine/geometry/column_index.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace terrafix {
namespace {

// Moves the least `most` keys to the front.
void SelectLeast(std::span<uint64_t> keys, size_t most) {
  // Up to this many are quicker dropped one by one, which has no branch to mispredict.
  constexpr size_t kMostDropped = 12;
  if (keys.size() > most + kMostDropped) {
    std::ranges::nth_element(keys, keys.begin() + static_cast<ptrdiff_t>(most));
    return;
  }
  for (size_t count = keys.size(); count > most; --count) {
    uint64_t greatest = keys[count - 1];
    for (size_t i = 0; i + 1 < count; ++i) {
      const uint64_t key = keys[i];
      keys[i] = std::min(key, greatest);
      greatest = std::max(key, greatest);
    }
  }
}

}  // namespace

ColumnIndex::ColumnIndex(const Cloud& points_m, float voxel_m)
    : columns_per_m_(1 / voxel_m), points_m_(points_m.size()), candidates_(points_m.size()) {
  if (points_m.empty()) return;
  Eigen::AlignedBox2f bounds_m;
  for (const Eigen::Vector3f& point_m : points_m) bounds_m.extend(point_m.head<2>());
  columns_ = {ColumnAt(bounds_m.min().x()), ColumnAt(bounds_m.min().y())};
  columns_.width = ColumnAt(bounds_m.max().x()) + 1 - columns_.x;
  columns_.height = ColumnAt(bounds_m.max().y()) + 1 - columns_.y;

  // A counting sort. Each column fills from its end, which leaves its start behind.
  starts_.resize(columns_.area() + 1);
  const auto start_of = [&](const Eigen::Vector3f& point_m) -> uint32_t& {
    return starts_[PlaceOf(ColumnAt(point_m.x()), ColumnAt(point_m.y()))];
  };
  for (const Eigen::Vector3f& point_m : points_m) ++start_of(point_m);
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const Eigen::Vector3f& point_m : points_m) points_m_[--start_of(point_m)] = point_m;
  for (size_t place = 0; place < columns_.area(); ++place) {
    if (starts_[place + 1] - starts_[place] < 2) continue;
    std::sort(points_m_.begin() + starts_[place], points_m_.begin() + starts_[place + 1],
              [](const Eigen::Vector3f& a, const Eigen::Vector3f& b) { return a.z() < b.z(); });
  }
}

std::span<const Eigen::Vector3f> ColumnIndex::Nearest(const Eigen::Vector3f& query_m, size_t most,
                                                      float reach_m) {
  // A surface has a point in each voxel, so this radius mostly holds a few more than are wanted.
  constexpr float kSquareVoxelsPerPoint = 0.45F;
  constexpr float kLeastSquareVoxels = 4;
  constexpr float kGrowth = 1.4F;
  const float square_voxels =
      std::max(kSquareVoxelsPerPoint * static_cast<float>(most), kLeastSquareVoxels);
  float radius_m = std::sqrt(square_voxels) / columns_per_m_;
  size_t count = Gather(query_m, std::min(radius_m, reach_m));
  while (count < most && radius_m < reach_m) {
    radius_m *= kGrowth;
    count = Gather(query_m, std::min(radius_m, reach_m));
  }
  SelectLeast(std::span(candidates_).first(count), most);
  nearest_m_.resize(std::min(count, most));
  for (size_t i = 0; i < nearest_m_.size(); ++i)
    nearest_m_[i] = points_m_[static_cast<uint32_t>(candidates_[i])];
  return nearest_m_;
}

size_t ColumnIndex::Gather(const Eigen::Vector3f& query_m, float radius_m) {
  // Beyond this many in a row of columns, most are far above or below, as along a wall.
  constexpr uint32_t kMostTried = 64;
  const float x_m = query_m.x();
  const float y_m = query_m.y();
  const float z_m = query_m.z();
  const int low_x = ColumnAt(x_m - radius_m);
  const int low_y = ColumnAt(y_m - radius_m);
  const CellBox window = columns_.Intersection(
      {low_x, low_y, ColumnAt(x_m + radius_m) + 1 - low_x, ColumnAt(y_m + radius_m) + 1 - low_y});
  if (window.empty()) return 0;

  const Eigen::Vector3f* const points_m = points_m_.data();
  uint64_t* next = candidates_.data();
  const auto try_point = [&, radius_m2 = radius_m * radius_m](uint32_t index) {
    const float dx = points_m[index].x() - x_m;
    const float dy = points_m[index].y() - y_m;
    const float dz = points_m[index].z() - z_m;
    const float distance_m2 = dx * dx + dy * dy + dz * dz;
    // Written without a branch, which would be mispredicted half of the time.
    *next = uint64_t{std::bit_cast<uint32_t>(distance_m2)} << 32 | index;
    next += distance_m2 <= radius_m2 ? 1 : 0;
  };
  for (int y = window.y; y < window.end_y(); ++y) {
    const uint32_t* const row = &starts_[PlaceOf(window.x, y)];
    if (row[window.width] - row[0] <= kMostTried) {
      for (uint32_t index = row[0], end = row[window.width]; index < end; ++index) try_point(index);
      continue;
    }
    for (int x = 0; x < window.width; ++x) {
      const auto is_below = [&](const Eigen::Vector3f& p) { return z_m - p.z() > radius_m; };
      auto index = static_cast<uint32_t>(
          std::partition_point(points_m + row[x], points_m + row[x + 1], is_below) - points_m);
      for (; index < row[x + 1] && points_m[index].z() - z_m <= radius_m; ++index) try_point(index);
    }
  }
  return next - candidates_.data();
}

}  // namespace terrafix
