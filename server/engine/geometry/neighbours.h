#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "engine/geometry/scan.h"

namespace terrafix {

// Exact nearest neighbours in a cloud, which must outlive the tree and stay as it is.
class KdTree {
 public:
  explicit KdTree(const Cloud& points_m);
  ~KdTree();

  // Fills both spans, nearest first, and returns how many points it found.
  size_t Nearest(const Eigen::Vector3f& query_m, std::span<uint32_t> indices,
                 std::span<float> squared_distances_m2) const;

 private:
  struct Index;
  std::unique_ptr<Index> index_;
};

}  // namespace terrafix
