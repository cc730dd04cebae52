#include "engine/registration/scan_points.h"

#include <cmath>
#include <numeric>

#include "engine/geometry/grid.h"

namespace terrafix {
namespace {

// In units of the resolution.
constexpr double kPatchSide = 3.0;
constexpr double kRefinementMargin = 6;
constexpr int kPatchTableSide = 128;

// Grows with the azimuth from 0 to 4, at a fraction of the cost of atan2.
float PseudoAzimuth(const Eigen::Vector3f& point) {
  const float sum = std::abs(point.x()) + std::abs(point.y());
  const float cosine = sum > 0 ? point.x() / sum : 0;
  return point.y() < 0 ? 1 + cosine : 3 - cosine;
}

// A counting sort into narrow wedges, which also keeps neighbours close in memory.
std::vector<uint32_t> OrderByAzimuth(const Cloud& points_m) {
  constexpr int kWedges = 512;
  std::vector<int> wedges(points_m.size());
  std::array<uint32_t, kWedges + 1> starts{};
  for (size_t i = 0; i < points_m.size(); ++i) {
    wedges[i] = std::min(static_cast<int>(PseudoAzimuth(points_m[i]) * kWedges / 4), kWedges - 1);
    ++starts[wedges[i] + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<uint32_t> order(points_m.size());
  for (uint32_t i = 0; i < points_m.size(); ++i) order[starts[wedges[i]]++] = i;
  return order;
}

}  // namespace

Patches::Patches(const VectorColumns& points_m, double side_m) : of_point(points_m.size) {
  const auto patches_per_m = static_cast<float>(1 / side_m);
  // Patches wrap around a table so wide that few points share one by chance.
  std::vector<uint16_t> ids(kPatchTableSide * kPatchTableSide);
  const auto wrapped = [&](float value_m) {
    return FloorToInt(value_m * patches_per_m) & (kPatchTableSide - 1);
  };
  uint32_t count = 0;
  for (size_t i = 0; i < points_m.size; ++i) {
    uint16_t& id = ids[wrapped(points_m.y[i]) * kPatchTableSide + wrapped(points_m.x[i])];
    // Whether a point opens a patch cannot be predicted, so nothing branches on it.
    const auto is_new = static_cast<uint32_t>(id == 0);
    count += is_new;
    id |= count & -is_new;
    of_point[i] = id - 1;
  }
  sizes.resize(count);
  for (const uint32_t patch : of_point) ++sizes[patch];
}

ScanPoints::ScanPoints(const Cloud& points_m, double resolution_m, std::span<const float> times_s)
    : columns_m_(points_m.size()), resolution_m_(resolution_m) {
  const std::vector<uint32_t> order = OrderByAzimuth(points_m);
  double sum_m2 = 0;
  for (size_t i = 0; i < size(); ++i) {
    const Eigen::Vector3f& point_m = points_m[order[i]];
    columns_m_.Set(i, point_m.x(), point_m.y(), point_m.z());
    sum_m2 += point_m.squaredNorm();
  }
  patches_ = Patches(columns_m_, kPatchSide * resolution_m);
  if (!times_s.empty()) {
    times_s_.resize(size() + kMaxLanes);
    for (size_t i = 0; i < size(); ++i) times_s_[i] = times_s[order[i]];
  }
  radius_m_ =
      std::max(resolution_m, std::sqrt(sum_m2 / static_cast<double>(std::max<size_t>(size(), 1))));
}

ScanPoints ScanPoints::Mirrored() const {
  ScanPoints mirrored = *this;
  for (float& y_m : mirrored.columns_m_.y) y_m = -y_m;
  return mirrored;
}

Eigen::AlignedBox2d ScanPoints::AreaAround(const Pose& T_site_body) const {
  const Eigen::Matrix<float, 2, 3> to_ground = T_site_body.linear().topRows<2>().cast<float>();
  // The columns' padding stands for the body itself.
  const Eigen::Map<const Eigen::ArrayXf> x(columns_m_.x.data(), std::ssize(columns_m_.x));
  const Eigen::Map<const Eigen::ArrayXf> y(columns_m_.y.data(), x.size());
  const Eigen::Map<const Eigen::ArrayXf> z(columns_m_.z.data(), x.size());
  Eigen::AlignedBox2f offsets_m;
  for (int axis = 0; axis < 2; ++axis) {
    const auto along_m = to_ground(axis, 0) * x + to_ground(axis, 1) * y + to_ground(axis, 2) * z;
    offsets_m.min()[axis] = along_m.minCoeff();
    offsets_m.max()[axis] = along_m.maxCoeff();
  }
  const Eigen::Vector2d margin_m = Eigen::Vector2d::Constant(kRefinementMargin * resolution_m_);
  const Eigen::Vector2d position_m = T_site_body.translation().head<2>();
  return {position_m + offsets_m.min().cast<double>() - margin_m,
          position_m + offsets_m.max().cast<double>() + margin_m};
}

}  // namespace terrafix
