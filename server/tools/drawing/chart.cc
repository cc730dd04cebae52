#include "tools/drawing/chart.h"

#include <absl/strings/str_cat.h>

#include <cmath>

namespace terrafix {
namespace {

constexpr double kChartTextSize = 13;
constexpr Color kGridColor{222, 226, 230};
// The room for the legend and the numbers, in pixels.
constexpr double kChartLeft = 52;
constexpr double kChartRight = 28;
constexpr double kChartTop = 32;
constexpr double kChartBottom = 24;
constexpr double kChartTextGap = 8;
// More marks would run into each other.
constexpr size_t kMostMarkedPoints = 60;

// From zero to a round number, in round steps.
struct Axis {
  explicit Axis(double largest) {
    constexpr double kMostSteps = 6;
    if (largest <= 0) largest = 1;
    const double decade = std::pow(10, std::floor(std::log10(largest / kMostSteps)));
    for (const double factor : {1, 2, 5, 10}) {
      step = factor * decade;
      if (largest <= kMostSteps * step) break;
    }
    steps = static_cast<int>(std::ceil(largest / step));
  }

  double end() const { return steps * step; }

  double step = 1;
  int steps = 1;
};

void DrawChartLegend(std::span<const Series> series, Picture& picture) {
  Eigen::Vector2d at(kChartLeft, kChartTop / 2 - 2);
  for (const Series& each : series) {
    picture.Disc(at, 4, each.color);
    picture.Text(at + Eigen::Vector2d(kChartTextGap, 0), each.name, kChartTextSize, colors::kInk);
    at.x() += Picture::TextWidth(each.name, kChartTextSize) + 4 * kChartTextGap;
  }
}

}  // namespace

Picture DrawChart(std::span<const Series> series, std::string_view x_unit, int width, int height) {
  using Line = std::vector<Eigen::Vector2d>;
  Eigen::Vector2d largest = Eigen::Vector2d::Zero();
  for (const Series& each : series) {
    for (const Eigen::Vector2d& point : each.points) largest = largest.cwiseMax(point);
  }
  const Axis x_axis(largest.x());
  const Axis y_axis(largest.y());
  const auto pixel = [&](double x, double y) {
    return Eigen::Vector2d(std::lerp(kChartLeft, width - kChartRight, x / x_axis.end()),
                           std::lerp(height - kChartBottom, kChartTop, y / y_axis.end()));
  };

  Picture picture(width, height);
  for (int i = 0; i <= y_axis.steps; ++i) {
    const double y = i * y_axis.step;
    const std::string text = absl::StrCat(y);
    const Eigen::Vector2d shift(-Picture::TextWidth(text, kChartTextSize) - kChartTextGap, 0);
    picture.Stroke(Line{pixel(0, y), pixel(x_axis.end(), y)}, kGridColor, 1);
    picture.Text(pixel(0, y) + shift, text, kChartTextSize, colors::kFaintInk);
  }
  for (int i = 0; i <= x_axis.steps; ++i) {
    const double x = i * x_axis.step;
    const std::string text = absl::StrCat(x, " ", std::string(x_unit));
    const Eigen::Vector2d shift(-Picture::TextWidth(text, kChartTextSize) / 2, kChartBottom / 2);
    picture.Text(pixel(x, 0) + shift, text, kChartTextSize, colors::kFaintInk);
  }
  for (const Series& each : series) {
    Line line;
    for (const Eigen::Vector2d& point : each.points) line.push_back(pixel(point.x(), point.y()));
    picture.Stroke(line, each.color, 1.5);
    if (line.size() > kMostMarkedPoints) continue;
    for (const Eigen::Vector2d& corner : line) picture.Disc(corner, 2, each.color);
  }
  DrawChartLegend(series, picture);
  return picture;
}

}  // namespace terrafix
