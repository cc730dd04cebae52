#include "methods/corners/detection.h"

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

namespace terrafix::corners {
namespace {

// The sine of the angle between two lines, below which their intersection is ill-defined.
constexpr double kLeastBend = 0.5;
// Smoothing rounds a corner off, so its lines stop this far short of it.
constexpr double kEndReachPx = 3;

constexpr int kHarrisWindowPx = 3;
constexpr double kHarrisTraceWeight = 0.04;
// The steps of a slanting wall stay below this.
constexpr double kLeastHarrisResponse = 2e-4;
// See Outline::SlopeAt.
constexpr double kLeastSlope = 0.1;

// Corners closer than this along both axes are one.
constexpr int kSameCornerPx = 1;

bool EndsNear(const Line& line, const Eigen::Vector2d& position_px) {
  return std::abs((position_px - line.middle_px).norm() - line.half_length_px) <= kEndReachPx;
}

}  // namespace

std::vector<Corner> IntersectLines(const std::vector<Line>& lines) {
  std::vector<Corner> corners;
  for (auto a = lines.begin(); a != lines.end(); ++a) {
    for (auto b = lines.begin(); b != a; ++b) {
      Eigen::Matrix2d normals;
      normals << a->outward.transpose(), b->outward.transpose();
      if (std::abs(normals.determinant()) < kLeastBend) continue;
      const Eigen::Vector2d position_px =
          normals.inverse() *
          Eigen::Vector2d(a->outward.dot(a->middle_px), b->outward.dot(b->middle_px));
      if (EndsNear(*a, position_px) && EndsNear(*b, position_px)) {
        corners.push_back({position_px, (a->outward + b->outward).normalized()});
      }
    }
  }
  return corners;
}

std::vector<Corner> FindHarrisCorners(const Outline& outline) {
  cv::Mat1f response;
  cv::cornerHarris(outline.smooth().standing, response, kHarrisWindowPx, 3, kHarrisTraceWeight);
  cv::Mat1f highest_around;
  cv::dilate(response, highest_around, cv::Mat());
  cv::Mat1b near_edge;
  cv::dilate(outline.image(), near_edge, cv::Mat());
  std::vector<cv::Point> peaks;
  cv::findNonZero((response >= highest_around) & (response > kLeastHarrisResponse) & near_edge,
                  peaks);
  std::ranges::stable_sort(peaks, std::greater(),
                           [&](const cv::Point& peak) { return response(peak); });

  std::vector<Corner> corners;
  corners.reserve(peaks.size());
  for (const cv::Point& peak : peaks) {
    const Eigen::Vector2d slope = outline.SlopeAt(peak);
    corners.push_back({outline.smooth().PositionOf(peak),
                       slope.norm() < kLeastSlope ? Eigen::Vector2d(0, 0) : slope.normalized()});
  }
  return corners;
}

std::vector<Corner> FindCorners(const Outline& outline) {
  std::vector<Corner> corners;
  Grid<uint8_t> taken(outline.smooth().box, 0);
  for (const auto& found : {IntersectLines(FindLines(outline)), FindHarrisCorners(outline)}) {
    for (const Corner& corner : found) {
      const Eigen::Vector2i pixel = corner.position_px.array().floor().cast<int>();
      if (taken.ValueOr(pixel.x(), pixel.y(), 1) != 0) continue;
      corners.push_back(corner);
      ForEachCell(
          CellBox{pixel.x(), pixel.y(), 1, 1}.Grown(kSameCornerPx).Intersection(taken.box()),
          [&](int x, int y) { taken(x, y) = 1; });
    }
  }
  return corners;
}

}  // namespace terrafix::corners
