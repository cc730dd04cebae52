#pragma once

#include <vector>

#include "methods/corners/plan.h"

namespace terrafix::corners {

// From the ground, only the near side of a thing is its outline. The far side is where its shadow
// begins.
enum class SeenFrom { kAir, kGround };

// A pixel on the outline of what stands.
struct Edge {
  Eigen::Vector2d position_px;
  Eigen::Vector2d outward;  // of unit length
};

// The Canny edges of a plan.
class Outline {
 public:
  Outline(const Plan& plan, SeenFrom seen_from);

  // The plan, blurred enough to hide the steps of its pixels.
  const Plan& smooth() const { return smooth_; }
  // Not zero on an edge.
  const cv::Mat1b& image() const { return image_; }
  const std::vector<Edge>& edges() const { return edges_; }

  // Points away from what stands. Its length is about 1 on a sharp edge, and 0 far from any.
  Eigen::Vector2d SlopeAt(const cv::Point& pixel) const;

 private:
  Plan smooth_;
  cv::Mat1s along_x_;
  cv::Mat1s along_y_;
  cv::Mat1b image_;
  std::vector<Edge> edges_;
};

// Tells how well an edge agrees with those of an outline.
class EdgeField {
 public:
  explicit EdgeField(const Outline& outline);

  // Positive near an edge that faces the same way, and negative near one that faces the other way,
  // so that clutter earns nothing on the whole.
  double AgreementWith(const Edge& edge) const {
    const Eigen::Vector2i pixel = edge.position_px.array().floor().cast<int>();
    if (!outwards_.box().Contains(pixel.x(), pixel.y())) return 0;
    const cv::Vec2f& outward = outwards_(pixel.x(), pixel.y());
    return outward[0] * edge.outward.x() + outward[1] * edge.outward.y();
  }

 private:
  Grid<cv::Vec2f> outwards_;
};

}  // namespace terrafix::corners
