#include "tools/drawing/map_picture.h"

#include <algorithm>
#include <cmath>

#include "tools/drawing/relief.h"
#include "tools/drawing/symbols.h"

namespace terrafix {
namespace {

// Gives a scale to an area that is a single point.
constexpr double kSmallestPixelM = 1e-5;

Eigen::Vector2d CentrePixel(const Picture& picture) {
  return Eigen::Vector2d(picture.width(), picture.height()) / 2;
}

Eigen::Vector2d FlippedY(const Eigen::Vector2d& vector) { return {vector.x(), -vector.y()}; }

}  // namespace

Eigen::AlignedBox2d SquareAround(const Eigen::Vector2d& centre_m, double reach_m,
                                 const Eigen::Vector2d& scale) {
  return {centre_m - reach_m * scale, centre_m + reach_m * scale};
}

MapPicture::MapPicture(const Eigen::AlignedBox2d& area_m, int width, int height,
                       const Eigen::Vector2d& scale)
    : picture_(width, height, colors::kBlank),
      centre_m_(area_m.center()),
      scale_(scale),
      pixel_m_(std::max({kSmallestPixelM, area_m.sizes().x() / scale.x() / picture_.width(),
                         area_m.sizes().y() / scale.y() / picture_.height()})) {}

Eigen::Vector2d MapPicture::PixelOf(const Eigen::Vector2d& position_m) const {
  return CentrePixel(picture_) + FlippedY(position_m - centre_m_).cwiseQuotient(scale_) / pixel_m_;
}

void MapPicture::DrawSurface(const HeightGrid& surface) {
  const Relief relief(surface, scale_);
  picture_.Paint([&](const Eigen::Vector2d& pixel) {
    return relief.ColorAt(centre_m_ +
                          FlippedY(pixel - CentrePixel(picture_)).cwiseProduct(scale_) * pixel_m_);
  });
}

void MapPicture::DrawPath(std::span<const Eigen::Vector2d> path_m, Color color) {
  std::vector<Eigen::Vector2d> line;
  for (const Eigen::Vector2d& position_m : path_m) line.push_back(PixelOf(position_m));
  DrawLineSymbol(picture_, line, color);
}

void MapPicture::DrawCloud(const Cloud& points_m, const Pose& T_map_cloud, Color color) {
  constexpr double kPointRadius = 0.7;
  const Eigen::Vector2d origin = PixelOf(T_map_cloud.translation().head<2>());
  for (const Eigen::Vector3f& point_m : points_m) {
    const Eigen::Vector3d offset_m = T_map_cloud.linear() * point_m.cast<double>();
    picture_.Disc(origin + FlippedY(offset_m.head<2>()) / pixel_m_, kPointRadius, color);
  }
}

void MapPicture::DrawDot(const Eigen::Vector2d& position_m, Color color) {
  marks_.push_back(PixelOf(position_m));
  DrawDotSymbol(picture_, marks_.back(), color);
}

void MapPicture::DrawArrow(const Pose& T_map_body, Color color) {
  marks_.push_back(PixelOf(T_map_body.translation().head<2>()));
  DrawArrowSymbol(picture_, marks_.back(), YawOf(T_map_body), color);
}

void MapPicture::DrawEllipse(const Eigen::Vector2d& centre_m, const Eigen::Matrix2d& covariance_m2,
                             Color color, double magnification) {
  // Any square root of the covariance takes the unit circle to the ellipse. This is the symmetric
  // one, which has a closed form in two dimensions.
  const double root_determinant = std::sqrt(std::max(0.0, covariance_m2.determinant()));
  const Eigen::Matrix2d root_m = (covariance_m2 + root_determinant * Eigen::Matrix2d::Identity()) /
                                 std::sqrt(covariance_m2.trace() + 2 * root_determinant);
  Eigen::Matrix2d axes = root_m * std::sqrt(kEllipse95) * magnification / pixel_m_;
  axes.row(1) *= -1;
  DrawEllipseSymbol(picture_, PixelOf(centre_m), axes, color);
}

void MapPicture::DrawLabel(const Eigen::Vector2d& position_m, std::string_view text) {
  constexpr double kSize = 14;
  const Eigen::Vector2d clear_of_symbol(11, -12);
  Eigen::Vector2d anchor = PixelOf(position_m) + clear_of_symbol;
  const double width = Picture::TextWidth(text, kSize);
  if (anchor.x() + width > picture_.width()) anchor.x() -= width + 2 * clear_of_symbol.x();
  picture_.Text(anchor, text, kSize, colors::kInk, /*with_halo=*/true);
}

Picture MapPicture::Finish(const std::vector<LegendEntry>& legend) const {
  Picture finished = picture_;
  DrawScaleBar(finished, pixel_m_);
  DrawLegend(finished, legend, marks_);
  DrawFrame(finished);
  return finished;
}

}  // namespace terrafix
