#include "engine/search/region.h"

#include <cmath>

#include "engine/geometry/pose.h"

namespace terrafix {
namespace {

// Such a margin holds about a thousand other places.
constexpr double kSurroundingsCells = 64;

}  // namespace

std::vector<double> Region::Yaws(double step_rad) const {
  // Each heading stands in the middle of its share of the range.
  const int count = 1 + 2 * static_cast<int>(std::ceil(yaw_reach_rad / step_rad - 0.5));
  std::vector<double> yaws_rad(count);
  for (int i = 0; i < count; ++i) {
    yaws_rad[i] = yaw_rad + yaw_reach_rad * ((2.0 * i + 1) / count - 1);
  }
  return yaws_rad;
}

Region Region::Grown(double margin_m) const {
  return {{(area_m.min().array() - margin_m).matrix(), (area_m.max().array() + margin_m).matrix()},
          yaw_rad,
          yaw_reach_rad};
}

double Region::AreaOn(const LayerInfo& layer) const {
  return area_m.intersection(FromAbove(layer.bounds_m)).sizes().cwiseMax(0).prod();
}

Region RegionOf(const Prior& prior, const LayerInfo& layer) {
  Region region{.area_m = FromAbove(layer.bounds_m), .yaw_reach_rad = std::numbers::pi};
  if (prior.yaw) {
    region.yaw_rad = prior.yaw->mean_rad;
    region.yaw_reach_rad = std::min(kSigmasToSearch * prior.yaw->sigma_rad, std::numbers::pi);
  }
  if (!prior.position) return region;
  region.area_m = Eigen::AlignedBox2d(prior.position->mean_m);
  const MapAccuracy& accuracy = prior.is_from_map ? layer.best_accuracy : layer.stated_accuracy;
  return region.Grown(kSigmasToSearch * std::hypot(prior.position->sigma_m, accuracy.sigma_xy_m));
}

Region SurroundingsOf(const Prior& prior, const LayerInfo& layer) {
  return RegionOf(prior, layer).Grown(prior.position ? kSurroundingsCells * layer.grid.cell_m : 0);
}

Prior FarAround(Prior prior, const LayerInfo& layer) {
  if (!prior.position) return prior;
  prior.position->sigma_m =
      std::max(prior.position->sigma_m, kFarthestCells * layer.grid.cell_m / kSigmasToSearch);
  prior.height.reset();
  return prior;
}

bool MustKeepHeading(const Prior& prior, const LayerInfo& layer) {
  return !prior.position && static_cast<double>(layer.cells().area()) > Square(2 * kFarthestCells);
}

std::vector<CellBox> BlocksWithData(const Layer& layer, const CellBox& box, int side, int factor) {
  std::vector<CellBox> blocks;
  for (int y = box.y; y < box.end_y(); y += side) {
    if (!layer.HasDataIn(CellBox{box.x, y, box.width, side}.Refined(factor))) continue;
    for (int x = box.x; x < box.end_x(); x += side) {
      const CellBox block = box.Intersection({x, y, side, side});
      if (layer.HasDataIn(block.Refined(factor))) blocks.push_back(block);
    }
  }
  return blocks;
}

}  // namespace terrafix
