#include "methods/corners/lines.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "engine/geometry/pose.h"

namespace terrafix::corners {
namespace {

// Shorter lines are found on the rim of any crown.
constexpr int kShortestLinePx = 5;
constexpr int kWidestGapPx = 2;
constexpr double kHoughStepRad = Radians(3);
// Hough's transform also strings up clutter, so this share of a segment has to face one way, to
// within this cosine.
constexpr double kLeastStraightShare = 0.8;
constexpr double kSameFacing = 0.95;
// An edge between two pixels jumps from one to the other, which cuts its segment short.
constexpr double kExtensionPx = 3;

// The line through the edges on, beside and just beyond a segment that face across it.
std::optional<Line> FitLine(const Outline& outline, const cv::Point& from, const cv::Point& to) {
  const cv::Rect inside({}, outline.image().size());
  const cv::Point span = to - from;
  const cv::Point beyond = span * (kExtensionPx / cv::norm(span));
  const cv::Point aside = std::abs(span.x) > std::abs(span.y) ? cv::Point(0, 1) : cv::Point(1, 0);
  Eigen::Vector2d outward = Eigen::Vector2d(-span.y, span.x).normalized();
  if (outward.dot(outline.SlopeAt(from + span / 2)) < 0) outward = -outward;

  std::vector<cv::Point> pixels;
  cv::LineIterator step(outline.image(), from - beyond, to + beyond);
  for (int i = 0; i < step.count; ++i, ++step) {
    for (const cv::Point& pixel : {step.pos() - aside, step.pos(), step.pos() + aside}) {
      if (inside.contains(pixel) && outline.image()(pixel) != 0 &&
          outline.SlopeAt(pixel).normalized().dot(outward) > kSameFacing)
        pixels.push_back(pixel);
    }
  }
  const double steps = std::max(std::abs(span.x), std::abs(span.y));
  if (static_cast<double>(pixels.size()) <
      std::max<double>(kShortestLinePx, kLeastStraightShare * steps))
    return std::nullopt;
  cv::Vec4f fit;
  cv::fitLine(pixels, fit, cv::DIST_L2, 0, 0, 0);
  const Eigen::Vector2d normal(-fit[1], fit[0]);
  return Line{outline.smooth().PositionOf({fit[2], fit[3]}),
              normal.dot(outward) > 0 ? normal : -normal,
              cv::norm(pixels.back() - pixels.front()) / 2};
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
