#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "engine/geometry/scan.h"
#include "engine/registration/surface.h"

namespace terrafix {

// A small survey of what a vehicle's last keyframes have seen, in an upright frame. A keyframe
// costs only the planes that it touches, and what the vehicle has left behind is dropped.
class LocalMap {
 public:
  // Together they fill the gaps between a lidar's rings.
  static constexpr int kKeyframesKept = 16;

  explicit LocalMap(double voxel_m) : voxel_m_(static_cast<float>(voxel_m)) {}

  // Takes the points of a keyframe, seen from this position. The work waits for the next reading.
  void Insert(Cloud points_m, const Eigen::Vector2f& position_m);

  // One point for each voxel.
  const Cloud& points_m();
  const Surface& surface();

 private:
  struct Keyframe {
    int number = 0;
    Cloud points_m;
  };
  struct Voxel {
    std::array<int, 3> key{};
    float count = 0;
    int last_seen = 0;  // a keyframe's number
    std::optional<Surfel> surfel = {};
  };

  void CatchUp();
  void Merge(const Keyframe& keyframe);
  void DropWhatIsBehind();
  void Index();

  float voxel_m_;
  int keyframes_ = 0;
  Eigen::Vector2f position_m_ = Eigen::Vector2f::Zero();
  std::vector<Keyframe> waiting_;
  // Side by side.
  Cloud means_m_;
  std::vector<Voxel> voxels_;
  absl::flat_hash_map<std::array<int, 3>, size_t> slots_;
  Tiles<SurfelTile> tiles_;
  std::unique_ptr<Surface> surface_;
};

}  // namespace terrafix
