#include "methods/corners/edges.h"

#include <opencv2/imgproc.hpp>

namespace terrafix::corners {
namespace {

constexpr double kSmoothingPx = 0.8;
// What Sobel's filter gives on a smoothed step from 0 to 255.
constexpr double kStepSlope = 740;
// Canny's two thresholds, as shares of that. A wall one pixel thick passes, and a lone pixel not.
constexpr double kWeakEdge = 0.2;
constexpr double kStrongEdge = 0.4;
// The cosine between an edge's outward direction and the beam, up to which it is in view. It is
// above zero because a wall along the beam is, and its direction is noisy.
constexpr double kMostAverted = 0.3;
// How far the same edge lies apart in two plans.
constexpr double kEdgeSigmaPx = 1;

}  // namespace

Outline::Outline(const Plan& plan, SeenFrom seen_from) : smooth_{.box = plan.box} {
  cv::GaussianBlur(plan.standing, smooth_.standing, {}, kSmoothingPx);
  cv::spatialGradient(smooth_.standing, along_x_, along_y_);
  cv::Canny(along_x_, along_y_, image_, kWeakEdge * kStepSlope, kStrongEdge * kStepSlope,
            /*L2gradient=*/true);

  std::vector<cv::Point> pixels;
  cv::findNonZero(image_, pixels);
  for (const cv::Point& pixel : pixels) {
    const Edge edge{plan.PositionOf(pixel), SlopeAt(pixel).normalized()};
    if (seen_from == SeenFrom::kGround &&
        edge.outward.dot(edge.position_px.normalized()) > kMostAverted) {
      image_(pixel) = 0;
    } else {
      edges_.push_back(edge);
    }
  }
}

Eigen::Vector2d Outline::SlopeAt(const cv::Point& pixel) const {
  return Eigen::Vector2d(along_x_(pixel), along_y_(pixel)) / -kStepSlope;
}

EdgeField::EdgeField(const Outline& outline) : outwards_(outline.smooth().box, {0, 0}) {
  for (const Edge& edge : outline.edges()) {
    const Eigen::Vector2i pixel = edge.position_px.array().floor().cast<int>();
    outwards_(pixel.x(), pixel.y()) = cv::Vec2d(edge.outward.x(), edge.outward.y());
  }
  cv::Mat2f image(outwards_.box().height, outwards_.box().width, outwards_.values().data());
  cv::GaussianBlur(image, image, {}, kEdgeSigmaPx);
}

}  // namespace terrafix::corners
