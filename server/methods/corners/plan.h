#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <opencv2/core.hpp>
#include <span>

#include "engine/geometry/scan.h"
#include "engine/map/layer.h"

namespace terrafix::corners {

// A plan shows from above what stands higher than one of these. The first clears cars and people.
// The others show a house behind a shed, or beside a low tree.
inline constexpr std::array<float, 3> kCutHeightsM = {2.2F, 5, 9};

template <typename T>
using ByCut = std::array<T, kCutHeightsM.size()>;

// A picture that is 255 where something stands and 0 elsewhere. Positions named `_px` count pixels
// from the origin of the map's grid, or from the body, and pixel (0, 0) has its low corner there.
struct Plan {
  Eigen::Vector2d PositionOf(const cv::Point2d& at) const {
    return {box.x + at.x + 0.5, box.y + at.y + 0.5};
  }

  CellBox box;
  cv::Mat1b standing;
};

// How many of the map's cells a pixel spans, so that the scan's walls have no gaps either.
int CellsPerPixel(const Cloud& levelled_m, std::span<const float> heights_m, double cell_m);

// `heights_m` gives each point's height above the ground.
ByCut<Plan> ProjectScan(const Cloud& levelled_m, std::span<const float> heights_m, double pixel_m);

absl::StatusOr<ByCut<Plan>> ProjectMap(const Layer& layer, const CellBox& pixels,
                                       int cells_per_pixel);

}  // namespace terrafix::corners
