#include "methods/calibration/camera.h"

#include "engine/geometry/grid.h"

namespace terrafix {
namespace {

// A point hides those that are this much farther in the same patch of the picture. Ground that is
// seen at a glancing angle stays within it.
constexpr double kHiddenBehind = 1.3;
constexpr double kOcclusionPatchRad = Radians(0.7);

std::optional<Eigen::Vector2i> PixelOf(const Eigen::Vector3d& point_m, const Camera& camera) {
  if (point_m.x() <= 0) return std::nullopt;
  const Eigen::Vector2d ideal = -point_m.tail<2>() / point_m.x();
  const auto [k1, k2, p1, p2, k3] = camera.distortion;
  const double r2 = ideal.squaredNorm();
  // Far outside the view the polynomial turns back, and would fold points into the picture.
  if (1 + r2 * (3 * k1 + r2 * (5 * k2 + r2 * 7 * k3)) <= 0) return std::nullopt;
  const Eigen::Vector2d tangential(2 * p1 * ideal.prod() + p2 * (r2 + 2 * Square(ideal.x())),
                                   2 * p2 * ideal.prod() + p1 * (r2 + 2 * Square(ideal.y())));
  const Eigen::Vector2d bent = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) * ideal + tangential;
  const Eigen::Array2d pixel =
      (camera.focal_px.cwiseProduct(bent) + camera.centre_px).array().round();
  if (!(pixel >= 0 && pixel < Eigen::Array2d(camera.width_px, camera.height_px)).all())
    return std::nullopt;
  return pixel.cast<int>();
}

}  // namespace

std::vector<std::optional<Eigen::Vector2i>> PixelsOf(const Cloud& points_m, const Camera& camera,
                                                     const Pose& T_camera_cloud) {
  const int patch_px = static_cast<int>(
      std::clamp<double>(kOcclusionPatchRad * camera.focal_px.x(), 1, camera.width_px));
  Grid<double> nearest_m(CellBox{0, 0, camera.width_px, camera.height_px}.Coarsened(patch_px),
                         std::numeric_limits<double>::max() / kHiddenBehind);
  const auto depth_of = [&](size_t i) { return (T_camera_cloud * points_m[i].cast<double>()).x(); };
  std::vector<std::optional<Eigen::Vector2i>> pixels(points_m.size());
  for (size_t i = 0; i < points_m.size(); ++i) {
    const auto pixel = PixelOf(T_camera_cloud * points_m[i].cast<double>(), camera);
    if (!pixel) continue;
    pixels[i] = pixel;
    double& nearest = nearest_m(pixel->x() / patch_px, pixel->y() / patch_px);
    nearest = std::min(nearest, depth_of(i));
  }
  for (size_t i = 0; i < points_m.size(); ++i) {
    std::optional<Eigen::Vector2i>& pixel = pixels[i];
    if (pixel &&
        depth_of(i) > kHiddenBehind * nearest_m(pixel->x() / patch_px, pixel->y() / patch_px))
      pixel.reset();
  }
  return pixels;
}

}  // namespace terrafix
