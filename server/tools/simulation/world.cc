#include "tools/simulation/world.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace terrafix {
namespace {

// A bucket is about as wide as a tree, unless the world is so large that it would need too many.
constexpr double kSmallestBucketM = 8;
constexpr double kMostBucketsAcross = 512;
// Keeps rounding from losing a hit on the highest roof.
constexpr double kAboveTopM = 0.01;
constexpr double kHeadroomForVehicleM = 2.5;

}  // namespace

World::World(Terrain terrain) : terrain_(std::move(terrain)), top_m_(terrain_.top_m()) {
  const Eigen::AlignedBox2d& area_m = terrain_.area_m();
  bucket_frame_ = {area_m.min(),
                   std::max(kSmallestBucketM, area_m.sizes().maxCoeff() / kMostBucketsAcross)};
  buckets_ = Grid<Bucket>(bucket_frame_.CellsOver(area_m), Bucket());
}

World::World(Terrain terrain, Cover cover) : World(std::move(terrain)) {
  top_m_ = std::max(top_m_, cover.top_m());
  cover_ = std::move(cover);
}

void World::Add(const Building& building) {
  buildings_.push_back(building);
  const Eigen::Vector3d along(std::cos(building.yaw_rad), std::sin(building.yaw_rad), 0);
  const Eigen::Vector3d across(-along.y(), along.x(), 0);
  const Eigen::Vector3d ridge_m(
      building.centre_m.x(), building.centre_m.y(),
      terrain_.HeightAt(building.centre_m) + building.height_m + building.gable_m);
  const Eigen::Vector3d to_end_m = along * building.length_m / 2;
  const Eigen::Vector3d to_side_m = across * building.width_m / 2;
  const double roof_slope = building.gable_m / (building.width_m / 2);
  Polyhedron body;
  for (const double side : {-1.0, 1.0}) {
    body.faces.emplace_back(side * along, ridge_m + side * to_end_m);
    body.faces.emplace_back(side * across, ridge_m + side * to_side_m);
    body.faces.emplace_back((Eigen::Vector3d::UnitZ() + side * roof_slope * across).normalized(),
                            ridge_m);
  }
  Insert(std::move(body), building.centre_m, (to_end_m.cwiseAbs() + to_side_m.cwiseAbs()).head<2>(),
         ridge_m.z());
}

void World::Add(const Tree& tree) {
  trees_.push_back(tree);
  const double half_depth_m = (tree.height_m - tree.crown_base_m) / 2;
  const double top_m = terrain_.HeightAt(tree.centre_m) + tree.height_m;
  const Eigen::Vector3d heart_m(tree.centre_m.x(), tree.centre_m.y(), top_m - half_depth_m);
  Insert(Trunk{heart_m, tree.trunk_radius_m}, tree.centre_m,
         Eigen::Vector2d::Constant(tree.trunk_radius_m), heart_m.z());
  Insert(
      Crown{
          heart_m, {tree.crown_radius_m, tree.crown_radius_m, half_depth_m}, tree.mean_free_path_m},
      tree.centre_m, Eigen::Vector2d::Constant(tree.crown_radius_m), top_m);
}

bool World::HasRoomAt(const Eigen::Vector2d& centre_m, double radius_m) const {
  const auto is_in_building = [&](const Building& building) {
    const Eigen::Vector2d offset_m =
        Eigen::Rotation2Dd(-building.yaw_rad) * (centre_m - building.centre_m);
    return std::abs(offset_m.x()) < building.length_m / 2 + radius_m &&
           std::abs(offset_m.y()) < building.width_m / 2 + radius_m;
  };
  const auto is_in_tree = [&](const Tree& tree) {
    const bool hangs_low = tree.crown_base_m < kHeadroomForVehicleM;
    return (centre_m - tree.centre_m).norm() <
           radius_m + (hangs_low ? tree.crown_radius_m : tree.trunk_radius_m);
  };
  return (!cover_ || cover_->IsClear(centre_m, radius_m, kHeadroomForVehicleM)) &&
         std::ranges::none_of(buildings_, is_in_building) &&
         std::ranges::none_of(trees_, is_in_tree);
}

void World::Insert(Solid solid, const Eigen::Vector2d& centre_m, const Eigen::Vector2d& reach_m,
                   double top_m) {
  const CellBox covered = bucket_frame_.CellsOver({centre_m - reach_m, centre_m + reach_m});
  ForEachCell(covered.Intersection(buckets_.box()), [&](int x, int y) {
    buckets_(x, y).top_m = std::max(buckets_(x, y).top_m, top_m);
    buckets_(x, y).solids.push_back(solids_.size());
  });
  solids_.push_back(std::move(solid));
  top_m_ = std::max(top_m_, top_m);
}

double World::Cast(const Ray& ray, double max_range_m, Random& random) const {
  double end_m = terrain_.Cast(ray, max_range_m);
  if (cover_) end_m = std::min(end_m, cover_->Hit(ray, {0, std::min(end_m, max_range_m)}, random));
  if (solids_.empty()) return end_m;
  const auto hit_bucket = [&](int x, int y, const Stretch& stretch) {
    const Bucket& bucket = buckets_(x, y);
    double nearest_m = kMiss;
    if (ray.LowestIn(stretch) > bucket.top_m) return nearest_m;
    const auto hit = [&](const auto& solid) { return solid.Hit(ray, stretch, random); };
    for (const size_t index : bucket.solids) {
      nearest_m = std::min(nearest_m, std::visit(hit, solids_[index]));
    }
    return nearest_m;
  };
  Stretch stretch{0, std::min(end_m, max_range_m)};
  stretch.Clip(ray.origin_m.z() - top_m_ - kAboveTopM, ray.direction.z());
  return std::min(end_m, FirstHitInCells(bucket_frame_, buckets_.box(), ray, stretch, hit_bucket));
}

}  // namespace terrafix
