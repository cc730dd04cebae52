#include "engine/search/matcher.h"

#include "engine/geometry/sampling.h"

namespace terrafix {

double RangeHolding(const Cloud& points_m, double share, double least_m) {
  std::vector<double> ranges_m = {0};
  for (const Eigen::Vector3f& point_m : points_m) ranges_m.push_back(point_m.head<2>().norm());
  return std::max(least_m, Quantile(std::move(ranges_m), share));
}

}  // namespace terrafix
