#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "tools/drawing/map_picture.h"
#include "tools/drawing/picture.h"

namespace terrafix {

// How each symbol looks, on the map and in its legend alike. Positions are in pixels.
void DrawLineSymbol(Picture& picture, std::span<const Eigen::Vector2d> line, Color color);
void DrawDotSymbol(Picture& picture, const Eigen::Vector2d& centre, Color color);
void DrawArrowSymbol(Picture& picture, const Eigen::Vector2d& centre, double yaw_rad, Color color);
// `axes` takes the unit circle to the ellipse.
void DrawEllipseSymbol(Picture& picture, const Eigen::Vector2d& centre, const Eigen::Matrix2d& axes,
                       Color color);

// In the corner where it hides the fewest marks.
void DrawLegend(Picture& picture, const std::vector<LegendEntry>& legend,
                std::span<const Eigen::Vector2d> marks);
void DrawScaleBar(Picture& picture, double pixel_m);
void DrawFrame(Picture& picture);

}  // namespace terrafix
