#include "tools/simulation/solids.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

// Keeps the part of the stretch where offset + rate * range is no longer than 1.
template <typename Vector>
void ClipToUnitBall(const Vector& offset, const Vector& rate, Stretch& stretch) {
  const double speed_squared = rate.squaredNorm();
  const double closest_m = speed_squared > 0 ? -offset.dot(rate) / speed_squared : 0;
  const double depth = 1 - (offset + closest_m * rate).squaredNorm();
  if (depth <= 0) {
    stretch.near_m = kMiss;
    return;
  }
  const double half_chord_m = std::sqrt(depth / speed_squared);
  stretch.near_m = std::max(stretch.near_m, closest_m - half_chord_m);
  stretch.far_m = std::min(stretch.far_m, closest_m + half_chord_m);
}

}  // namespace

double Polyhedron::Hit(const Ray& ray, Stretch stretch, Random& /*random*/) const {
  for (const auto& face : faces) {
    stretch.Clip(face.signedDistance(ray.origin_m), face.normal().dot(ray.direction));
    if (stretch.empty()) return kMiss;
  }
  return stretch.near_m;
}

double Trunk::Hit(const Ray& ray, Stretch stretch, Random& /*random*/) const {
  ClipToUnitBall<Eigen::Vector2d>((ray.origin_m - top_m).head<2>() / radius_m,
                                  ray.direction.head<2>() / radius_m, stretch);
  stretch.Clip(ray.origin_m.z() - top_m.z(), ray.direction.z());
  return stretch.empty() ? kMiss : stretch.near_m;
}

double Crown::Hit(const Ray& ray, Stretch stretch, Random& random) const {
  ClipToUnitBall<Eigen::Vector3d>((ray.origin_m - centre_m).cwiseQuotient(radii_m),
                                  ray.direction.cwiseQuotient(radii_m), stretch);
  if (stretch.empty()) return kMiss;
  // The distribution has no memory, so it does not matter how a ray is cut into stretches.
  const double range_m = stretch.near_m + random.Exponential(mean_free_path_m);
  return range_m <= stretch.far_m ? range_m : kMiss;
}

}  // namespace terrafix
