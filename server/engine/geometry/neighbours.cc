#include "engine/geometry/neighbours.h"

#include <nanoflann.hpp>

namespace terrafix {

// nanoflann dictates these names.
// NOLINTBEGIN(readability-identifier-naming)
struct CloudAdaptor {
  const Cloud& points_m;

  size_t kdtree_get_point_count() const { return points_m.size(); }
  float kdtree_get_pt(size_t index, size_t axis) const {
    return points_m[index][static_cast<Eigen::Index>(axis)];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*unused*/) const {
    return false;
  }
};
// NOLINTEND(readability-identifier-naming)

struct KdTree::Index {
  explicit Index(const Cloud& points_m) : cloud{points_m}, tree(3, cloud) {}

  CloudAdaptor cloud;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, CloudAdaptor>,
                                      CloudAdaptor, 3>
      tree;
};

KdTree::KdTree(const Cloud& points_m) : index_(std::make_unique<Index>(points_m)) {}
KdTree::~KdTree() = default;

size_t KdTree::Nearest(const Eigen::Vector3f& query_m, std::span<uint32_t> indices,
                       std::span<float> squared_distances_m2) const {
  if (index_->cloud.points_m.empty()) return 0;
  return index_->tree.knnSearch(query_m.data(), indices.size(), indices.data(),
                                squared_distances_m2.data());
}

}  // namespace terrafix
