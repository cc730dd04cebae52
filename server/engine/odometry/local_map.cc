#include "engine/odometry/local_map.h"

namespace terrafix {
namespace {

bool HoldsJust(const SurfelTile& tile, std::span<const Surfel> surfels) {
  return std::ranges::equal(std::as_bytes(tile.surfels()), std::as_bytes(surfels));
}

}  // namespace

void LocalMap::Insert(Cloud points_m, const Eigen::Vector2f& position_m) {
  position_m_ = position_m;
  waiting_.push_back({++keyframes_, std::move(points_m)});
  if (waiting_.size() > kKeyframesKept) waiting_.erase(waiting_.begin());
}

const Cloud& LocalMap::points_m() {
  CatchUp();
  return means_m_;
}

const Surface& LocalMap::surface() {
  CatchUp();
  return *surface_;
}

void LocalMap::CatchUp() {
  if (surface_ != nullptr && waiting_.empty()) return;
  const int first_new = keyframes_ + 1 - static_cast<int>(waiting_.size());
  DropWhatIsBehind();
  for (const Keyframe& keyframe : std::exchange(waiting_, {})) Merge(keyframe);

  ColumnIndex index(means_m_, voxel_m_);
  for (size_t i = 0; i < voxels_.size(); ++i) {
    // A lidar's rings move with it, and matching them would hold the vehicle still.
    if (voxels_[i].last_seen >= first_new)
      voxels_[i].surfel = FitSurfel(index, means_m_[i], voxel_m_, Lines::kDrop);
  }
  Index();
}

void LocalMap::Merge(const Keyframe& keyframe) {
  for (const Eigen::Vector3f& point_m : keyframe.points_m) {
    if ((point_m.head<2>() - position_m_).norm() > kCloudSurfaceReachVoxels * voxel_m_) continue;
    const Eigen::Vector3i at = (point_m / voxel_m_).array().floor().cast<int>();
    const auto [slot, is_new] = slots_.try_emplace({at.x(), at.y(), at.z()}, voxels_.size());
    if (is_new) {
      voxels_.push_back({slot->first});
      means_m_.push_back(point_m);
    }
    Voxel& voxel = voxels_[slot->second];
    voxel.last_seen = keyframe.number;
    means_m_[slot->second] += (point_m - means_m_[slot->second]) / ++voxel.count;
  }
}

void LocalMap::DropWhatIsBehind() {
  for (size_t i = voxels_.size(); i-- > 0;) {
    if (voxels_[i].last_seen > keyframes_ - kKeyframesKept &&
        (means_m_[i].head<2>() - position_m_).norm() <= kCloudSurfaceReachVoxels * voxel_m_)
      continue;
    slots_[voxels_.back().key] = i;
    slots_.erase(voxels_[i].key);
    voxels_[i] = voxels_.back();
    means_m_[i] = means_m_.back();
    voxels_.pop_back();
    means_m_.pop_back();
  }
}

void LocalMap::Index() {
  std::vector<Surfel> surfels;
  for (const Voxel& voxel : voxels_) {
    if (voxel.surfel) surfels.push_back(*voxel.surfel);
  }
  const Eigen::Vector2i centre = (position_m_ / voxel_m_).array().floor().cast<int>();
  const CellBox box = CellBox{centre.x(), centre.y(), 1, 1}
                          .Grown(kCloudSurfaceReachVoxels)
                          .Coarsened(kSurfelTileVoxels);
  Grid<std::vector<Surfel>> sorted = SortIntoTiles(surfels, box, voxel_m_);
  Tiles<SurfelTile> tiles(box, nullptr);
  ForEachCell(box, [&](int x, int y) {
    if (sorted(x, y).empty()) return;
    tiles(x, y) = tiles_.ValueOr(x, y, nullptr);
    if (tiles(x, y) == nullptr || !HoldsJust(*tiles(x, y), sorted(x, y)))
      tiles(x, y) = std::make_shared<SurfelTile>(std::move(sorted(x, y)), voxel_m_);
  });
  tiles_ = std::move(tiles);
  surface_ = MakeCloudSurface(tiles_, Eigen::Vector2d::Zero(), voxel_m_);
}

}  // namespace terrafix
