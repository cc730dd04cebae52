// A layer's heights at single positions. Each is kHole where the layer has none.

#pragma once

#include <absl/status/statusor.h>

#include "engine/map/layer.h"

namespace terrafix {

absl::StatusOr<double> TopAt(const Layer& layer, const Eigen::Vector2d& position_m);
absl::StatusOr<double> GroundAt(const Layer& layer, const Eigen::Vector2d& position_m);

// Bilinear, or beside a hole the nearest cell.
float InterpolatedAt(const HeightGrid& surface, const Eigen::Vector2d& position_m);

}  // namespace terrafix
