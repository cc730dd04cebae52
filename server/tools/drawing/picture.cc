#include "tools/drawing/picture.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <string>

#include "geodata/rasters/raster_writer.h"

namespace terrafix {
namespace {

// OpenCV's antialiasing alone leaves thin lines and text ragged.
constexpr int kSamplesAcrossPixel = 3;
// Positions are clamped to this, so that OpenCV's fixed-point arithmetic cannot overflow.
constexpr double kFarthestSample = 1e6;
constexpr int kFont = cv::FONT_HERSHEY_SIMPLEX;
constexpr double kFontSizeAtScaleOne = 30;
constexpr double kCapitalHeightPerSize = 0.7;
constexpr double kPenWidthPerSize = 0.07;

static_assert(sizeof(Color) == 3, "OpenCV reads the samples as packed bytes");

// OpenCV has no read-only matrix, so this also wraps samples that are only read.
cv::Mat AsMatrix(const std::vector<Color>& samples, int width) {
  const int columns = width * kSamplesAcrossPixel;
  return {static_cast<int>(samples.size() / columns), columns, CV_8UC3,
          const_cast<Color*>(samples.data())};
}

cv::Scalar AsScalar(Color color) { return cv::Vec3d(color.red, color.green, color.blue); }

int InSamples(double pixels) {
  return cvRound(std::clamp(pixels * kSamplesAcrossPixel, -kFarthestSample, kFarthestSample));
}

cv::Point InSamples(const Eigen::Vector2d& pixel) {
  return {InSamples(pixel.x()), InSamples(pixel.y())};
}

std::vector<cv::Point> InSamples(std::span<const Eigen::Vector2d> pixels) {
  std::vector<cv::Point> points;
  for (const Eigen::Vector2d& pixel : pixels) {
    if (pixel.hasNaN()) return {};
    points.push_back(InSamples(pixel));
  }
  return points;
}

int PenWidth(double pixels) { return std::max(1, InSamples(pixels)); }

double FontScale(double size) { return size * kSamplesAcrossPixel / kFontSizeAtScaleOne; }

std::string InAscii(std::string_view text) {
  std::string ascii;
  for (const unsigned char byte : text) {
    if (absl::ascii_isprint(byte)) {
      ascii += static_cast<char>(byte);
    } else {
      absl::StrAppend(&ascii, "\\x", absl::Hex(byte, absl::kZeroPad2));
    }
  }
  return ascii;
}

}  // namespace

Picture::Picture(int width, int height, Color background)
    : width_(std::max(1, width)),
      height_(std::max(1, height)),
      samples_(static_cast<size_t>(width_) * height_ * kSamplesAcrossPixel * kSamplesAcrossPixel,
               background) {}

Color Picture::ColorAt(const Eigen::Vector2d& position) const {
  const cv::Mat image = AsMatrix(samples_, width_);
  const cv::Point at = InSamples(position);
  return image.ptr<Color>(std::clamp(at.y, 0, image.rows - 1))[std::clamp(at.x, 0, image.cols - 1)];
}

void Picture::Paint(const std::function<Color(const Eigen::Vector2d&)>& color_at) {
  std::vector<Color> pixels;
  for (int y = 0; y < height_; ++y) {
    for (int x = 0; x < width_; ++x) pixels.push_back(color_at({x + 0.5, y + 0.5}));
  }
  cv::Mat image = AsMatrix(samples_, width_);
  cv::resize(cv::Mat(height_, width_, CV_8UC3, pixels.data()), image, image.size(), 0, 0,
             cv::INTER_NEAREST);
}

void Picture::Stroke(std::span<const Eigen::Vector2d> line, Color color, double thickness) {
  const std::vector<cv::Point> points = InSamples(line);
  if (points.empty()) return;
  cv::polylines(AsMatrix(samples_, width_), points, /*isClosed=*/false, AsScalar(color),
                PenWidth(thickness), cv::LINE_AA);
}

void Picture::Fill(std::span<const Eigen::Vector2d> polygon, Color color, double opacity) {
  const std::vector<std::vector<cv::Point>> outlines = {InSamples(polygon)};
  if (outlines[0].empty()) return;
  const cv::Mat image = AsMatrix(samples_, width_);
  const cv::Rect touched = cv::boundingRect(outlines[0]) & cv::Rect({}, image.size());
  if (touched.empty()) return;
  cv::Mat opaque = image(touched).clone();
  cv::fillPoly(opaque, outlines, AsScalar(color), cv::LINE_8, /*shift=*/0, -touched.tl());
  cv::addWeighted(opaque, opacity, image(touched), 1 - opacity, 0, image(touched));
}

void Picture::Disc(const Eigen::Vector2d& centre, double radius, Color color) {
  if (centre.hasNaN()) return;
  cv::circle(AsMatrix(samples_, width_), InSamples(centre), PenWidth(radius), AsScalar(color),
             cv::FILLED);
}

void Picture::Text(const Eigen::Vector2d& anchor, std::string_view text, double size, Color color,
                   bool with_halo) {
  constexpr double kHaloWidth = 3;
  if (anchor.hasNaN()) return;
  const Eigen::Vector2d baseline = anchor + Eigen::Vector2d(0, kCapitalHeightPerSize * size / 2);
  const auto write = [&](Color ink, double pen) {
    cv::putText(AsMatrix(samples_, width_), InAscii(text), InSamples(baseline), kFont,
                FontScale(size), AsScalar(ink), PenWidth(pen), cv::LINE_AA);
  };
  if (with_halo) write(colors::kPaper, kPenWidthPerSize * size + kHaloWidth);
  write(color, kPenWidthPerSize * size);
}

double Picture::TextWidth(std::string_view text, double size) {
  const cv::Size extent = cv::getTextSize(InAscii(text), kFont, FontScale(size), 1, nullptr);
  return static_cast<double>(extent.width) / kSamplesAcrossPixel;
}

void Picture::Paste(const Picture& other, int left, int top) {
  const cv::Mat image = AsMatrix(samples_, width_);
  const cv::Mat source = AsMatrix(other.samples_, other.width_);
  const cv::Point corner(InSamples(left), InSamples(top));
  const cv::Rect shared = cv::Rect(corner, source.size()) & cv::Rect({}, image.size());
  if (!shared.empty()) source(shared - corner).copyTo(image(shared));
}

absl::Status Picture::SavePng(const std::filesystem::path& path) const {
  cv::Mat pixels;
  cv::resize(AsMatrix(samples_, width_), pixels, {width_, height_}, 0, 0, cv::INTER_AREA);
  return WritePng(path, width_, height_, {pixels.data, pixels.total() * sizeof(Color)});
}

}  // namespace terrafix
