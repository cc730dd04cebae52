#pragma once

#include <Eigen/Core>
#include <bitset>
#include <span>

#include "engine/geometry/grid.h"
#include "tools/simulation/random.h"
#include "tools/simulation/ray.h"

namespace terrafix {

// Lower returns are the ground's own roughness, or grass that a vehicle drives over.
inline constexpr double kUndergrowthM = 0.6;

struct SurveyPoint {
  Eigen::Vector3d position_m;
  bool on_plane = false;
};

// What stands on the ground of a real survey. Planes with no returns from beneath are roofs, and
// solid down to the ground. Foliage is voxels, which a beam may pass.
class Cover {
 public:
  // Finds the roofs. The points are thinned to about one a voxel, and those without ground under
  // them are left out.
  Cover(const HeightGrid& ground, double voxel_m, std::span<const SurveyPoint> points);

  // Fills the voxel there, unless it is at the ground or where the survey has none.
  void AddFoliage(const Eigen::Vector3d& position_m);

  double top_m() const { return top_m_; }
  bool HasRoofAt(const Eigen::Vector2d& position_m) const;

  // The range at which a ray ends within a stretch, or kMiss.
  double Hit(const Ray& ray, Stretch stretch, Random& random) const;

  // Whether a vehicle of this size has room, on ground that the survey saw.
  bool IsClear(const Eigen::Vector2d& centre_m, double half_width_m, double height_m) const;

 private:
  // At the finest voxel, taller than nearly every tree.
  static constexpr int kLevels = 128;

  struct Column {
    float ground_m = kHole;
    float lowest_m = kHole;
    float top_m = kHole;
    bool lowest_on_plane = false;
    float roof_m = kHole;
    std::bitset<kLevels> foliage;  // counted up from the ground

    bool is_raised() const;
  };

  void Insert(const SurveyPoint& point);
  float RoofOver(int x, int y) const;
  double HitColumn(const Column& column, const Ray& ray, Stretch stretch, Random& random) const;

  GridFrame frame_;
  Grid<Column> columns_;
  double top_m_ = -kMiss;
};

}  // namespace terrafix
