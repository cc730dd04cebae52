#include <cmath>

#include "base/status_macros.h"
#include "engine/registration/surface.h"

namespace terrafix {
namespace {

// Catmull-Rom weights of four samples at `t` between the middle two, and their derivatives.
struct CubicWeights {
  explicit CubicWeights(float t)
      : value(((2 - t) * t - 1) * t / 2, ((3 * t - 5) * t * t + 2) / 2,
              ((4 - 3 * t) * t + 1) * t / 2, (t - 1) * t * t / 2),
        slope(((4 - 3 * t) * t - 1) / 2, (9 * t - 10) * t / 2, ((8 - 9 * t) * t + 1) / 2,
              (3 * t - 2) * t / 2) {}

  Eigen::Vector4f value;
  Eigen::Vector4f slope;
};

class HeightSurface final : public Surface {
 public:
  HeightSurface(const LayerInfo& layer, RasterView<float> heights_m, Grid<float> noise_m)
      : heights_m_(std::move(heights_m)),
        frame_(layer.grid),
        noise_m_(std::move(noise_m)),
        body_radius_m_(layer.body_radius_m) {}

  double resolution_m() const override { return frame_.cell_m; }
  double body_radius_m() const override { return body_radius_m_; }
  bool is_map() const override { return true; }

  void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
             Matches& matches) const override {
    const CellBox& box = heights_m_.box();
    const auto cells_per_m = static_cast<float>(1 / frame_.cell_m);
    const Eigen::Vector2f origin_cells =
        (origin_m.head<2>() - frame_.CentreOf(box.x, box.y)).cast<float>() * cells_per_m;
    for (size_t i = 0; i < offsets_m.size; ++i) {
      matches.variances_m2[i] = Matches::kUnknown;
      const float u = origin_cells.x() + offsets_m.x[i] * cells_per_m;
      const float v = origin_cells.y() + offsets_m.y[i] * cells_per_m;
      if (!(u >= 1 && v >= 1 && u < static_cast<float>(box.width - 2) &&
            v < static_cast<float>(box.height - 2))) {
        continue;
      }
      const int x = static_cast<int>(u);
      const int y = static_cast<int>(v);
      // Relative to the origin, so that floats keep their precision on a high plateau.
      const Eigen::Matrix4f around_m = heights_m_.Square<4>(box.x + x - 1, box.y + y - 1).array() -
                                       static_cast<float>(origin_m.z());
      const CubicWeights along_x(u - static_cast<float>(x));
      const CubicWeights along_y(v - static_cast<float>(y));
      const Eigen::Vector4f row_m = around_m * along_y.value;
      const float above_m = offsets_m.z[i] - row_m.dot(along_x.value);
      if (std::isnan(above_m)) continue;

      const Eigen::Vector3f normal =
          Eigen::Vector3f(-row_m.dot(along_x.slope) * cells_per_m,
                          -(around_m * along_y.slope).dot(along_x.value) * cells_per_m, 1)
              .normalized();
      matches.errors_m.Set(i, 0, 0, above_m);
      matches.normals.Set(i, normal.x(), normal.y(), normal.z());
      matches.variances_m2[i] = static_cast<float>(Square(noise_m_(
          FloorDivide(box.x + x, kNoiseSquareCells), FloorDivide(box.y + y, kNoiseSquareCells))));
    }
  }

 private:
  RasterView<float> heights_m_;
  GridFrame frame_;
  Grid<float> noise_m_;
  double body_radius_m_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Surface>> OpenHeightSurface(const Layer& layer,
                                                           const CellBox& cells) {
  TERRAFIX_ASSIGN_OR_RETURN(RasterView<float> heights_m, layer.ViewTop(cells.Grown(2)));
  TERRAFIX_ASSIGN_OR_RETURN(Grid<float> noise_m, layer.NoiseOver(heights_m.box()));
  return std::make_unique<HeightSurface>(layer.info(), std::move(heights_m), std::move(noise_m));
}

}  // namespace terrafix
