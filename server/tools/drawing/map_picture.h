#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/geometry/grid.h"
#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "tools/drawing/picture.h"

namespace terrafix {

// The squared Mahalanobis distance that holds 95% of a two-dimensional normal distribution.
inline constexpr double kEllipse95 = 5.991;

enum class Symbol : uint8_t { kLine, kDot, kEllipse, kArrow };

struct LegendEntry {
  Symbol symbol;
  Color color;
  std::string text;
};

// The area that reaches as far to each side of its centre, in ground metres. See MapPicture for
// `scale`.
Eigen::AlignedBox2d SquareAround(const Eigen::Vector2d& centre_m, double reach_m,
                                 const Eigen::Vector2d& scale = Eigen::Vector2d::Ones());

// A plan view with y up, drawn in the order of the calls. Positions are in the map's frame.
class MapPicture {
 public:
  // Shows all of the area, centred and true to the ground. `scale` is the map's units in one ground
  // metre along x and y. Clouds, covariances and the scale bar are in ground metres.
  MapPicture(const Eigen::AlignedBox2d& area_m, int width, int height,
             const Eigen::Vector2d& scale = Eigen::Vector2d::Ones());

  Eigen::Vector2d PixelOf(const Eigen::Vector2d& position_m) const;

  // Covers whatever was drawn before.
  void DrawSurface(const HeightGrid& surface);
  void DrawPath(std::span<const Eigen::Vector2d> path_m, Color color);
  void DrawCloud(const Cloud& points_m, const Pose& T_map_cloud, Color color);
  void DrawDot(const Eigen::Vector2d& position_m, Color color);
  void DrawArrow(const Pose& T_map_body, Color color);
  // The 95% ellipse. State any magnification in the legend.
  void DrawEllipse(const Eigen::Vector2d& centre_m, const Eigen::Matrix2d& covariance_m2,
                   Color color, double magnification = 1);
  void DrawLabel(const Eigen::Vector2d& position_m, std::string_view text);

  // Adds the scale bar, the legend and a frame.
  Picture Finish(const std::vector<LegendEntry>& legend = {}) const;

 private:
  Picture picture_;
  Eigen::Vector2d centre_m_;
  Eigen::Vector2d scale_;
  double pixel_m_;
  std::vector<Eigen::Vector2d> marks_;  // the pixels of dots and arrows
};

}  // namespace terrafix
