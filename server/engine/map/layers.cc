#include "engine/map/layers.h"

#include <cmath>

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/map/heights_at.h"

namespace terrafix {
namespace {

// Up to this voxel a survey shows walls and trees, which no DEM does, however fine.
constexpr double kCoarsestDetailedVoxelM = 2;

// A vehicle on a straight edge has half of its scan over the layer, and one in a corner a little
// over a quarter.
constexpr double kOverlapFromOutside = 0.5;
constexpr double kOverlapFromInside = 0.3;
constexpr double kShareToStay = 0.7;

// Past its bounds, a layer places no scan. A pose from another layer must be inside by as much as
// the two may disagree, or the next scan would cross back.
bool IsWithinBounds(const LayerInfo& layer, const LayerInfo* posed_on, const Pose& T_site_body) {
  const Eigen::AlignedBox2d bounds_m = FromAbove(layer.bounds_m);
  const double apart_m = posed_on == nullptr ? 0
                                             : 2 * std::hypot(layer.stated_accuracy.sigma_xy_m,
                                                              posed_on->stated_accuracy.sigma_xy_m);
  const Eigen::Vector2d inset_m = (bounds_m.sizes() / 4).cwiseMin(apart_m);
  return Eigen::AlignedBox2d(bounds_m.min() + inset_m, bounds_m.max() - inset_m)
      .contains(T_site_body.translation().head<2>());
}

}  // namespace

bool SpeaksBefore(const LayerInfo& first, const LayerInfo& second) {
  const auto rank = [](const LayerInfo& layer) {
    return std::pair(!layer.has_cover || layer.resolution_m > kCoarsestDetailedVoxelM,
                     layer.resolution_m);
  };
  return rank(first) < rank(second);
}

ScanAdvice Layers::advice() const {
  ScanAdvice advice = layers_.front()->info().advice;
  for (const Layer* layer : layers_) {
    advice = {std::min(advice.spacing_m, layer->info().advice.spacing_m),
              std::max(advice.max_range_m, layer->info().advice.max_range_m)};
  }
  return advice;
}

absl::StatusOr<size_t> Layers::SpeakerAt(const Scan& scan, const Pose& T_site_body,
                                         size_t current) const {
  if (size() == 1) return 0;
  size_t widest = current;
  double most = 0;
  for (size_t index = 0; index < size(); ++index) {
    const Layer& layer = *layers_[index];
    TERRAFIX_ASSIGN_OR_RETURN(double overlap, OverlapAt(layer, scan, T_site_body));
    TERRAFIX_ASSIGN_OR_RETURN(const double top_m,
                              TopAt(layer, T_site_body.translation().head<2>()));
    if (index == current) overlap /= kShareToStay;
    const LayerInfo& left = layers_[current]->info();
    if (!IsWithinBounds(layer.info(), index == current ? nullptr : &left, T_site_body)) continue;
    if (overlap >= (std::isnan(top_m) ? kOverlapFromOutside : kOverlapFromInside)) return index;
    if (overlap > most) std::tie(widest, most) = std::pair(index, overlap);
  }
  return widest;
}

absl::StatusOr<double> OverlapAt(const Layer& layer, const Scan& scan, const Pose& T_site_body) {
  constexpr size_t kPoints = 64;
  const Cloud points_m = EvenSample(scan.points_m, kPoints);
  double over_map = 0;
  for (const Eigen::Vector3f& point_m : points_m) {
    TERRAFIX_ASSIGN_OR_RETURN(const double top_m,
                              TopAt(layer, (T_site_body * point_m.cast<double>()).head<2>()));
    over_map += std::isnan(top_m) ? 0 : 1;
  }
  return over_map / std::max<double>(static_cast<double>(points_m.size()), 1);
}

bool HasDataNear(const Layer& layer, const Eigen::Vector2d& position_m, double reach_m) {
  const Eigen::Vector2d corner_m = Eigen::Vector2d::Constant(reach_m);
  return layer.HasDataIn(
      layer.info().grid.CellsOver({position_m - corner_m, position_m + corner_m}));
}

}  // namespace terrafix
