#include "methods/calibration/corner_matching.h"

#include "engine/geometry/neighbours.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "methods/calibration/plane_alignment.h"

namespace terrafix {
namespace {

// Well above what a badly calibrated lidar shows, so that its fault is reported as such.
constexpr double kSameAngleRad = Radians(5);
constexpr double kSamePlaneM = 0.15;
// The clouds are compared in voxels of this size. Points meet within it, and the gap between rows.
constexpr float kOverlapVoxelM = 0.25F;
constexpr float kOverlapPerRange = 0.02F;
constexpr size_t kOverlapPoints = 300;

using PlaneTriple = std::array<const Plane*, 3>;

// Right-handed, in every order.
std::vector<PlaneTriple> CornersOf(const std::vector<Plane>& planes) {
  std::vector<PlaneTriple> corners;
  for (const Plane& a : planes) {
    for (const Plane& b : planes) {
      for (const Plane& c : planes) {
        if (a.normal.dot(b.normal.cross(c.normal)) > kLeastCornerVolume)
          corners.push_back({&a, &b, &c});
      }
    }
  }
  return corners;
}

// Thinned: each plane, and then the clutter.
std::vector<Cloud> PartsOf(const PlanesInView& view) {
  std::vector<Cloud> parts_m;
  const auto add = [&](const Cloud& points_m) {
    VoxelMeans voxels(kOverlapVoxelM);
    for (const Eigen::Vector3f& point_m : points_m) voxels.Add(point_m);
    if (!points_m.empty()) parts_m.push_back(voxels.means());
  };
  for (const Plane& plane : view.planes) add(plane.points_m);
  add(view.clutter_m);
  return parts_m;
}

// Every part counts alike. The ground has most of the points, and fits under any match.
double OverlapOf(const KdTree& reference, const std::vector<Cloud>& other_parts_m,
                 const Pose& T_reference_other) {
  double overlap = 0;
  for (const Cloud& part_m : other_parts_m) {
    const auto met = std::ranges::count_if(part_m, [&](const Eigen::Vector3f& other_m) {
      const Eigen::Vector3f point_m = T_reference_other.cast<float>() * other_m;
      uint32_t index = 0;
      float distance_m2 = 0;
      return reference.Nearest(point_m, {&index, 1}, {&distance_m2, 1}) == 1 &&
             distance_m2 < Square(kOverlapVoxelM + kOverlapPerRange * point_m.norm());
    });
    overlap += static_cast<double>(met) / static_cast<double>(part_m.size() * other_parts_m.size());
  }
  return overlap;
}

bool Contains(const std::vector<PlanePair>& pairs, const PlanePair& pair) {
  return std::ranges::any_of(pairs, [&](const PlanePair& known) {
    return known.reference == pair.reference && known.other == pair.other;
  });
}

std::vector<PlanePair> PairsUnder(const CornerMatch& match, const PlanesInView& reference,
                                  const PlanesInView& other) {
  std::vector<PlanePair> pairs(match.corner.begin(), match.corner.end());
  for (const Plane& known : reference.planes) {
    for (const Plane& seen : other.planes) {
      const Plane placed{match.T_reference_other.linear() * seen.normal};
      const double distance_m = known.HeightOf(match.T_reference_other.translation());
      const bool is_taken = std::ranges::any_of(pairs, [&](const PlanePair& pair) {
        return pair.reference == &known || pair.other == &seen;
      });
      if (!is_taken && AngleBetween(known, placed) < kSameAngleRad / 4 &&
          std::abs(distance_m - seen.distance_m) < kSamePlaneM)
        pairs.push_back({&known, &seen});
    }
  }
  return pairs;
}

}  // namespace

bool HasCorner(const std::vector<Plane>& planes) { return !CornersOf(planes).empty(); }

std::vector<CornerMatch> MatchCorners(const PlanesInView& reference, const PlanesInView& other) {
  Cloud reference_m;
  for (const Cloud& part_m : PartsOf(reference))
    reference_m.insert(reference_m.end(), part_m.begin(), part_m.end());
  const KdTree tree(reference_m);
  std::vector<Cloud> other_parts_m = PartsOf(other);
  for (Cloud& part_m : other_parts_m) part_m = EvenSample(part_m, kOverlapPoints);

  std::vector<CornerMatch> matches;
  const std::vector<PlaneTriple> other_corners = CornersOf(other.planes);
  for (const PlaneTriple& known : CornersOf(reference.planes)) {
    if (known[0]->normal.z() < std::max(known[1]->normal.z(), known[2]->normal.z())) continue;
    for (const PlaneTriple& seen : other_corners) {
      CornerMatch match{{{{known[0], seen[0]}, {known[1], seen[1]}, {known[2], seen[2]}}}};
      const auto angles_agree = [&](int i, int j) {
        return std::abs(AngleBetween(*known[i], *known[j]) - AngleBetween(*seen[i], *seen[j])) <
               kSameAngleRad;
      };
      const auto covers_it = [&](const CornerMatch& earlier) {
        return std::ranges::all_of(
            match.corner, [&](const PlanePair& pair) { return Contains(earlier.pairs, pair); });
      };
      if (!angles_agree(0, 1) || !angles_agree(0, 2) || !angles_agree(1, 2) ||
          std::ranges::any_of(matches, covers_it))
        continue;
      match.T_reference_other = AlignCornerPoints(match.corner);
      match.pairs = PairsUnder(match, reference, other);
      match.overlap = OverlapOf(tree, other_parts_m, match.T_reference_other);
      matches.push_back(std::move(match));
    }
  }
  std::ranges::stable_sort(matches, std::greater(), &CornerMatch::overlap);
  return matches;
}

}  // namespace terrafix
