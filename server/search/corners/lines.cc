#include "search/corners/lines.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "geometry/pose.h"

namespace terrafix::corners {
namespace {

// Shorter lines are found on the rim of any crown.
constexpr int kShortestLinePx = 5;
constexpr int kWidestGapPx = 2;
constexpr double kHoughStepRad = Radians(3);
// The length of the mean of the edges' directions. Hough's transform also strings up clutter.
constexpr double kLeastStraightness = 0.95;

// The line through the edges on and beside a segment, if they face one way.
std::optional<Line> FitLine(const Outline& outline, const cv::Point& from, const cv::Point& to) {
  const cv::Rect inside({}, outline.image().size());
  const cv::Point aside =
      std::abs(to.x - from.x) > std::abs(to.y - from.y) ? cv::Point(0, 1) : cv::Point(1, 0);
  std::vector<cv::Point> pixels;
  Eigen::Vector2d outwards = Eigen::Vector2d::Zero();
  cv::LineIterator along(outline.image(), from, to);
  for (int i = 0; i < along.count; ++i, ++along) {
    for (const cv::Point& pixel : {along.pos() - aside, along.pos(), along.pos() + aside}) {
      if (!inside.contains(pixel) || outline.image()(pixel) == 0) continue;
      pixels.push_back(pixel);
      outwards += outline.SlopeAt(pixel).normalized();
    }
  }
  if (pixels.size() < kShortestLinePx ||
      outwards.norm() < kLeastStraightness * static_cast<double>(pixels.size())) {
    return std::nullopt;
  }
  cv::Vec4f fit;
  cv::fitLine(pixels, fit, cv::DIST_L2, 0, 0, 0);
  const Eigen::Vector2d normal(-fit[1], fit[0]);
  return Line{outline.smooth().PositionOf({fit[2], fit[3]}),
              normal.dot(outwards) > 0 ? normal : -normal, cv::norm(to - from) / 2};
}

}  // namespace

std::vector<Line> FindLines(const Outline& outline) {
  std::vector<cv::Vec4i> segments;
  cv::HoughLinesP(outline.image(), segments, 1, kHoughStepRad, kShortestLinePx, kShortestLinePx - 1,
                  kWidestGapPx);
  std::vector<Line> lines;
  for (const cv::Vec4i& ends : segments) {
    if (const auto line = FitLine(outline, {ends[0], ends[1]}, {ends[2], ends[3]})) {
      lines.push_back(*line);
    }
  }
  return lines;
}

}  // namespace terrafix::corners
