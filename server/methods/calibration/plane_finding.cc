#include "methods/calibration/plane_finding.h"

#include <optional>
#include <random>

#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "methods/calibration/range_fit.h"

namespace terrafix {
namespace {

constexpr size_t kMostCloudPoints = 200'000;
// Farther ground is seldom in the plane of the near, and a lidar's own errors grow.
constexpr float kCalibrationRangeM = 40;

// RANSAC
constexpr int kMostPlanesTried = 10;
constexpr int kDraws = 400;
constexpr size_t kVotingPoints = 1500;
constexpr double kVoteM = 0.05;
// The second and third point are drawn this near the first, and so are likely on its plane.
constexpr float kDrawReachM = 2.5F;
constexpr float kLeastDrawnAreaM2 = 0.2F;
// The beams of one row of a lidar lie in a plane through it, or nearly.
constexpr double kLeastPlaneDistanceM = 0.15;

constexpr size_t kFewestPlanePoints = 100;
constexpr float kAreaCellM = 0.5F;
// Crates and doors are smaller, and so is whatever is this small beside the second largest plane.
constexpr double kLeastAreaM2 = 4;
constexpr double kLeastAreaShare = 0.25;

std::optional<Plane> DrawPlane(const Cloud& points_m, std::mt19937& random) {
  constexpr int kTries = 60;
  const Eigen::Vector3f& first_m = points_m[random() % points_m.size()];
  const auto draw_step = [&]() -> Eigen::Vector3f {
    for (int i = 0; i < kTries; ++i) {
      Eigen::Vector3f step_m = points_m[random() % points_m.size()] - first_m;
      if (step_m.norm() < kDrawReachM) return step_m;
    }
    return Eigen::Vector3f::Zero();
  };
  const Eigen::Vector3f one_step_m = draw_step();
  const Eigen::Vector3f across_m2 = one_step_m.cross(draw_step());
  if (across_m2.norm() < 2 * kLeastDrawnAreaM2) return std::nullopt;
  const Eigen::Vector3d normal = across_m2.normalized().cast<double>();
  const double distance_m = -normal.dot(first_m.cast<double>());
  if (std::abs(distance_m) < kLeastPlaneDistanceM) return std::nullopt;
  return Plane{distance_m > 0 ? normal : -normal, std::abs(distance_m)};
}

std::optional<Plane> MostPopularPlane(const Cloud& points_m, std::mt19937& random) {
  const Cloud voters_m = EvenSample(points_m, kVotingPoints);
  std::optional<Plane> best;
  ptrdiff_t most_votes = 0;
  for (int i = 0; i < kDraws; ++i) {
    const std::optional<Plane> plane = DrawPlane(points_m, random);
    if (!plane) continue;
    const ptrdiff_t votes = std::ranges::count_if(voters_m, [&](const Eigen::Vector3f& point_m) {
      return std::abs(plane->HeightOf(point_m.cast<double>())) < kVoteM;
    });
    if (votes <= most_votes) continue;
    most_votes = votes;
    best = plane;
  }
  return best;
}

double AreaOf(const Plane& plane) {
  const Eigen::Vector3f along = plane.normal.unitOrthogonal().cast<float>();
  const Eigen::Vector3f across = plane.normal.cast<float>().cross(along);
  VoxelMeans cells(kAreaCellM);
  for (const Eigen::Vector3f& point_m : plane.points_m)
    cells.Add({along.dot(point_m), across.dot(point_m), 0});
  return static_cast<double>(cells.means().size()) * Square(kAreaCellM);
}

// Takes planes out of the points, one after another.
std::vector<RangeFit> PeelPlanes(Cloud points_m) {
  std::mt19937 random;
  std::vector<RangeFit> fits;
  for (int i = 0; i < kMostPlanesTried && points_m.size() >= kFewestPlanePoints; ++i) {
    const std::optional<Plane> rough = MostPopularPlane(points_m, random);
    if (!rough) break;
    std::optional<RangeFit> fit = FitByRanges(*rough, kVoteM, points_m);
    if (!fit || fit->plane.points_m.size() < kFewestPlanePoints) continue;
    std::erase_if(points_m, [&](const Eigen::Vector3f& point_m) { return fit->IsNear(point_m); });
    fit->plane.area_m2 = AreaOf(fit->plane);
    fits.push_back(*std::move(fit));
  }
  std::ranges::stable_sort(fits, std::greater(),
                           [](const RangeFit& fit) { return fit.plane.area_m2; });
  return fits;
}

}  // namespace

PlanesInView FindPlanes(const Cloud& cloud_m) {
  Cloud points_m = EvenSample(cloud_m, kMostCloudPoints);
  std::erase_if(points_m,
                [](const Eigen::Vector3f& point_m) { return point_m.norm() > kCalibrationRangeM; });
  std::vector<RangeFit> fits = PeelPlanes(points_m);
  const double least_m2 =
      std::max(kLeastAreaM2, fits.size() < 2 ? 0 : kLeastAreaShare * fits[1].plane.area_m2);
  std::erase_if(fits, [&](const RangeFit& fit) { return fit.plane.area_m2 < least_m2; });

  // Where two planes meet, the first took the points of both. So each is fitted again without them.
  PlanesInView view;
  std::vector<Cloud> own_m(fits.size());
  for (const Eigen::Vector3f& point_m : points_m) {
    const auto is_near = [&](const RangeFit& fit) { return fit.IsNear(point_m); };
    const auto home = std::ranges::find_if(fits, is_near);
    if (home == fits.end()) {
      view.clutter_m.push_back(point_m);
    } else if (std::ranges::none_of(fits, [&](const RangeFit& other) {
                 return &other != &*home && home->Meets(other, point_m);
               })) {
      own_m[home - fits.begin()].push_back(point_m);
    }
  }
  for (size_t i = 0; i < fits.size(); ++i) {
    std::optional<RangeFit> fit = FitByRanges(fits[i].plane, fits[i].sigma_m, own_m[i]);
    if (!fit || fit->plane.points_m.size() < kFewestPlanePoints) continue;
    fit->plane.area_m2 = fits[i].plane.area_m2;
    view.planes.push_back(std::move(fit->plane));
  }
  return view;
}

}  // namespace terrafix
