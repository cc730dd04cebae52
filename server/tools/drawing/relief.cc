#include "tools/drawing/relief.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

namespace terrafix {
namespace {

// Pale, so that marks stand out: from sage in the valleys through sand to chalk.
Eigen::Array3f Tint(float share) {
  static const std::array<Eigen::Array3f, 5> kStops = {
      {{150, 184, 160}, {186, 205, 166}, {226, 219, 178}, {226, 196, 166}, {244, 234, 226}}};
  const float place = std::clamp(share, 0.0F, 1.0F) * (kStops.size() - 1);
  const size_t low = std::min(static_cast<size_t>(place), kStops.size() - 2);
  return kStops[low] + (place - static_cast<float>(low)) * (kStops[low + 1] - kStops[low]);
}

// Without the extreme hundredths, so that one mast or pit does not take up the whole scale.
std::pair<float, float> TypicalRange(const Grid<float>& heights_m) {
  std::vector<float> valid;
  std::ranges::copy_if(heights_m.values(), std::back_inserter(valid),
                       [](float height_m) { return std::isfinite(height_m); });
  if (valid.empty()) return {0, 0};
  const auto percentile = [&](size_t percent) {
    const auto nth = valid.begin() + static_cast<ptrdiff_t>(valid.size() * percent / 100);
    std::nth_element(valid.begin(), nth, valid.end());
    return *nth;
  };
  return {percentile(1), percentile(99)};
}

// 1 on level ground. The sun stands 45 degrees high.
float Sunlight(const HeightGrid& surface, const Eigen::Vector2f& cell_m, int x, int y) {
  const auto height_m = [&](int right, int up) {
    const float neighbour_m = surface.heights_m.ValueOr(x + right, y + up, kHole);
    return std::isfinite(neighbour_m) ? neighbour_m : surface.heights_m(x, y);
  };
  const Eigen::Vector3f normal((height_m(-1, 0) - height_m(1, 0)) / cell_m.x(),
                               (height_m(0, -1) - height_m(0, 1)) / cell_m.y(), 2);
  const Eigen::Vector3f to_sun(-0.5F, 0.5F, std::numbers::sqrt2_v<float> / 2);
  return std::max(0.0F, normal.normalized().dot(to_sun)) / to_sun.z();
}

// For each cell, the height below which that sun is hidden.
Grid<float> ShadowTops(const HeightGrid& surface, const Eigen::Vector2f& cell_m) {
  const CellBox& box = surface.heights_m.box();
  const float drop_m = cell_m.norm();
  Grid<float> tops_m(box, kHole);
  for (int y = box.end_y() - 2; y >= box.y; --y) {
    for (int x = box.x + 1; x < box.end_x(); ++x) {
      tops_m(x, y) = std::fmax(tops_m(x - 1, y + 1), surface.heights_m(x - 1, y + 1)) - drop_m;
    }
  }
  return tops_m;
}

}  // namespace

Relief::Relief(const HeightGrid& surface, const Eigen::Vector2d& scale)
    : frame_(surface.frame), colors_(surface.heights_m.box(), Eigen::Array3f::Constant(kHole)) {
  // A plain keeps one tint, and its noise does not look like hills.
  constexpr float kLeastRangeM = 5;
  constexpr float kSkylight = 0.6F;
  constexpr float kSunlightInShadow = 0.35F;
  const std::pair<float, float> range_m = TypicalRange(surface.heights_m);
  const float span_m = std::max(kLeastRangeM, range_m.second - range_m.first);
  const Eigen::Vector2f cell_m = (frame_.cell_m * scale.cwiseInverse()).cast<float>();
  const Grid<float> shadow_tops_m = ShadowTops(surface, cell_m);
  ForEachCell(colors_.box(), [&](int x, int y) {
    const float height_m = surface.heights_m(x, y);
    if (!std::isfinite(height_m)) return;
    float sunlight = Sunlight(surface, cell_m, x, y);
    if (height_m < shadow_tops_m(x, y)) sunlight = std::min(sunlight, kSunlightInShadow);
    const float light = kSkylight + (1 - kSkylight) * sunlight;
    colors_(x, y) = (light * Tint((height_m - range_m.first) / span_m)).min(255);
  });
}

Color Relief::ColorAt(const Eigen::Vector2d& position_m) const {
  const Eigen::Vector2i cell = frame_.CellAt(position_m);
  const Eigen::Array3f own = colors_.ValueOr(cell.x(), cell.y(), Eigen::Array3f::Constant(kHole));
  if (own.hasNaN()) return colors::kBlank;

  const Eigen::Vector2f offset =
      ((position_m - frame_.CentreOf(cell.x(), cell.y())) / frame_.cell_m).cast<float>();
  const Eigen::Vector2i next = cell + offset.cwiseSign().cast<int>();
  const auto color_of = [&](int x, int y) {
    const Eigen::Array3f color = colors_.ValueOr(x, y, own);
    return color.hasNaN() ? own : color;
  };
  const auto blend = [](const Eigen::Array3f& from, const Eigen::Array3f& to, float share) {
    return Eigen::Array3f(from + std::abs(share) * (to - from));
  };
  const Eigen::Array3f color = blend(
      blend(own, color_of(next.x(), cell.y()), offset.x()),
      blend(color_of(cell.x(), next.y()), color_of(next.x(), next.y()), offset.x()), offset.y());
  return {static_cast<uint8_t>(color[0]), static_cast<uint8_t>(color[1]),
          static_cast<uint8_t>(color[2])};
}

}  // namespace terrafix
