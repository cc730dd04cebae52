#include "tools/drawing/chart.h"

#include <gtest/gtest.h>

#include <array>

namespace terrafix {
namespace {

// The highest pixel of that colour halfway across and below the legend, or -1.
int RowOf(const Picture& chart, Color color) {
  for (int y = 26; y < chart.height(); ++y) {
    if (chart.ColorAt({chart.width() / 2, y + 0.5}) == color) return y;
  }
  return -1;
}

TEST(Chart, PlacesValuesInProportionAtAnyScale) {
  for (const double unit : {1e-3, 1.0, 1e5}) {
    const auto level = [&](Color color, double y) {
      return Series{"", color, {{0, y * unit}, {10, y * unit}}};
    };
    const Picture chart = DrawChart(
        std::array{level(colors::kRed, 1), level(colors::kBlue, 2), level(colors::kGreen, 4)}, "s",
        300, 200);
    const int step = RowOf(chart, colors::kRed) - RowOf(chart, colors::kBlue);
    EXPECT_GT(step, 20);
    EXPECT_NEAR(RowOf(chart, colors::kBlue) - RowOf(chart, colors::kGreen), 2 * step, 2);
  }
}

TEST(Chart, ASeriesMayBeEmpty) {
  EXPECT_EQ(RowOf(DrawChart(std::array{Series{"", colors::kRed}}, "s", 300, 200), colors::kRed),
            -1);
}

}  // namespace
}  // namespace terrafix
