#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"

namespace terrafix {

// Whether the first is the finer one, and so speaks for a place that both cover.
bool SpeaksBefore(const LayerInfo& first, const LayerInfo& second);

// The layers of one map, which share a frame, in the order in which they speak. It owns none.
class Layers {
 public:
  Layers(const Layer& only) : layers_{&only} {}  // NOLINT(google-explicit-constructor)
  explicit Layers(std::vector<const Layer*> finest_first) : layers_(std::move(finest_first)) {}

  size_t size() const { return layers_.size(); }
  const Layer& operator[](size_t index) const { return *layers_[index]; }

  // For a scan that may be on any of them: the finest spacing, and the longest range.
  ScanAdvice advice() const;

  // The first that has enough of the scan over it, or else the one that has most. `current` keeps
  // its turn on less than it would take to win it, so that a seam is not crossed at every scan.
  absl::StatusOr<size_t> SpeakerAt(const Scan& scan, const Pose& T_site_body, size_t current) const;

 private:
  std::vector<const Layer*> layers_;
};

// The share of the scan that lies over the layer, from a sample of its points.
absl::StatusOr<double> OverlapAt(const Layer& layer, const Scan& scan, const Pose& T_site_body);

// Whether the layer has a tile within this distance along each axis.
bool HasDataNear(const Layer& layer, const Eigen::Vector2d& position_m, double reach_m);

}  // namespace terrafix
