#pragma once

#include <Eigen/Core>
#include <optional>
#include <variant>
#include <vector>

#include "tools/simulation/cover.h"
#include "tools/simulation/solids.h"
#include "tools/simulation/terrain.h"

namespace terrafix {

// Heights are above the ground at an object's centre.

struct Building {
  Eigen::Vector2d centre_m = Eigen::Vector2d::Zero();
  double length_m = 20;
  double width_m = 10;
  double height_m = 8;  // of the eaves
  double yaw_rad = 0;   // of the length
  double gable_m = 0;   // how far the ridge rises above the eaves; zero for a flat roof
};

struct Tree {
  Eigen::Vector2d centre_m = Eigen::Vector2d::Zero();
  double height_m = 12;
  double crown_radius_m = 3.5;
  double crown_base_m = 4;
  double trunk_radius_m = 0.2;
  double mean_free_path_m = 2.5;  // how far a beam gets into the foliage
};

// Terrain and what stands on it. Copy a world and add to it for a site that has changed.
//
//   World world(Terrain::Hills({}));
//   world.Add(Building{.centre_m = {20, 5}, .yaw_rad = 0.3});
//   world.Add(Tree{.centre_m = {-10, 8}});
class World {
 public:
  explicit World(Terrain terrain);
  World(Terrain terrain, Cover cover);

  void Add(const Building& building);
  void Add(const Tree& tree);

  const Terrain& terrain() const { return terrain_; }
  const std::optional<Cover>& cover() const { return cover_; }
  const std::vector<Building>& buildings() const { return buildings_; }
  const std::vector<Tree>& trees() const { return trees_; }
  double top_m() const { return top_m_; }

  // Whether a vehicle that reaches so far from its centre fits there, among all that stands.
  bool HasRoomAt(const Eigen::Vector2d& centre_m, double radius_m) const;

  // The range to the first thing that the ray meets, or kMiss. Thread-safe.
  double Cast(const Ray& ray, double max_range_m, Random& random) const;

 private:
  using Solid = std::variant<Polyhedron, Trunk, Crown>;

  // The solids that reach over one square of the ground.
  struct Bucket {
    double top_m = -kMiss;
    std::vector<size_t> solids;
  };

  void Insert(Solid solid, const Eigen::Vector2d& centre_m, const Eigen::Vector2d& reach_m,
              double top_m);

  Terrain terrain_;
  std::optional<Cover> cover_;
  std::vector<Building> buildings_;
  std::vector<Tree> trees_;
  double top_m_;
  std::vector<Solid> solids_;
  GridFrame bucket_frame_;
  Grid<Bucket> buckets_;
};

}  // namespace terrafix
