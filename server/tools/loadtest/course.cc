#include "tools/loadtest/course.h"

#include <atomic>
#include <future>
#include <thread>
#include <utility>

#include "base/status_macros.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/mapping.h"

namespace terrafix {
namespace {

// A longer lap turns more gently, and takes longer to prepare. This one turns 36 degrees a second.
constexpr double kLapS = 10;
constexpr double kSmallestRouteRadiusM = 3;
constexpr double kLargestRouteRadiusM = 5;
// Keeps a good part of each scan on the map.
constexpr double kSiteMarginM = 40;

// Successive points of this sequence (Roberts's R2) spread evenly, however many are taken.
Eigen::Vector2d SpreadInUnitSquare(int index) {
  constexpr double kPlastic = 1.324717957244746;
  const Eigen::Array2d point = 0.5 + index * Eigen::Array2d(1 / kPlastic, 1 / Square(kPlastic));
  return point - point.floor();
}

double LengthOf(const std::vector<Eigen::Vector2d>& path_m) {
  double length_m = 0;
  for (size_t i = 1; i < path_m.size(); ++i) length_m += (path_m[i] - path_m[i - 1]).norm();
  return length_m;
}

absl::StatusOr<Lap> RecordLap(const Course& course, size_t route_index, const LoadPlan& plan,
                              const client::ScanAdvice& advice) {
  const Route& route = course.routes[route_index];
  Lidar lidar;
  lidar.sweep_s = std::min(lidar.sweep_s, 1 / plan.rate_hz);
  Lap lap;
  for (int64_t tick = 0; tick < plan.Ticks(kLapS); ++tick) {
    const double stamp_s = plan.TimeOf(tick);
    const Scan scan =
        ScanInMotion(course.site.world, lidar, route, stamp_s, (route_index << 32) + tick);
    TERRAFIX_ASSIGN_OR_RETURN(client::PackedScan packed,
                              ToStatusOr(client::PackForTracking(ViewOf(scan), advice)));
    lap.push_back({std::move(packed), PlacedOnEarth(route(stamp_s))});
  }
  return lap;
}

}  // namespace

Course PlanCourse(const LoadPlan& plan) {
  Random random(plan.seed);
  SiteOptions options{.size_m = plan.site_size_m, .seed = plan.seed};
  std::vector<std::vector<Eigen::Vector2d>> circles_m;
  for (int i = 0; i < plan.routes(); ++i) {
    const Eigen::Vector2d centre_m =
        (SpreadInUnitSquare(i).array() - 0.5) * (plan.site_size_m - 2 * kSiteMarginM);
    const double radius_m = random.Uniform(kSmallestRouteRadiusM, kLargestRouteRadiusM);
    const auto& circle_m = circles_m.emplace_back(CircleAround(centre_m, radius_m, i % 2 == 1));
    options.roads_m.insert(options.roads_m.end(), circle_m.begin(), circle_m.end());
  }
  Course course{GenerateSite(options), {}};
  const double lap_s = plan.TimeOf(plan.Ticks(kLapS));
  for (const auto& circle_m : circles_m) {
    course.routes.emplace_back(course.site.world.terrain(), circle_m,
                               Vehicle{.speed_m_per_s = LengthOf(circle_m) / lap_s});
  }
  return course;
}

absl::StatusOr<std::vector<Lap>> RecordLaps(const Course& course, const LoadPlan& plan,
                                            const client::ScanAdvice& advice) {
  std::vector<Lap> laps(course.routes.size());
  std::atomic<size_t> next = 0;
  const auto record = [&](ProgressLine* progress) -> absl::Status {
    for (size_t i = next++; i < laps.size(); i = next++) {
      if (progress != nullptr) {
        progress->Show("making scans", static_cast<double>(i) / static_cast<double>(laps.size()));
      }
      TERRAFIX_ASSIGN_OR_RETURN(laps[i], RecordLap(course, i, plan, advice));
    }
    return absl::OkStatus();
  };
  std::vector<std::future<absl::Status>> others;
  for (unsigned core = 1; core < std::thread::hardware_concurrency(); ++core) {
    others.push_back(std::async(std::launch::async, record, nullptr));
  }
  ProgressLine progress;
  absl::Status status = record(&progress);
  for (auto& other : others) status.Update(other.get());
  TERRAFIX_RETURN_IF_ERROR(status);
  return laps;
}

}  // namespace terrafix
