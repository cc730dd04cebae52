#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <vector>

#include "tools/simulation/random.h"
#include "tools/simulation/ray.h"

namespace terrafix {

// The shapes that a World is made of. Hit gives the range at which a ray ends within a stretch, or
// kMiss.

// A convex body: all that lies behind each of its faces.
struct Polyhedron {
  double Hit(const Ray& ray, Stretch stretch, Random& random) const;

  std::vector<Eigen::Hyperplane<double, 3>> faces;
};

// An upright cylinder that reaches down into the ground.
struct Trunk {
  double Hit(const Ray& ray, Stretch stretch, Random& random) const;

  Eigen::Vector3d top_m;
  double radius_m;
};

// An ellipsoid of foliage, in which a ray travels a random distance.
struct Crown {
  double Hit(const Ray& ray, Stretch stretch, Random& random) const;

  Eigen::Vector3d centre_m;
  Eigen::Vector3d radii_m;
  double mean_free_path_m;
};

}  // namespace terrafix
