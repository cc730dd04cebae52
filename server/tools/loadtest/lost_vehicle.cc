#include <thread>
#include <vector>

#include "base/status_macros.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/shell/client_types.h"
#include "tools/loadtest/vehicles.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/mapping.h"

namespace terrafix {
namespace {

constexpr int kLostPlaces = 8;

struct LostPlace {
  Scan scan;
  Pose truth;  // T_map_sensor
};

// Made during the ramp, before anything is measured.
std::vector<LostPlace> LostPlacesOf(const Site& site, int vehicle) {
  const Route loop(site.world.terrain(), site.loop_m);
  Random random(vehicle);
  std::vector<LostPlace> places;
  for (int i = 0; i < kLostPlaces; ++i) {
    const Pose pose = loop(random.Uniform(0, loop.duration_s()));
    places.push_back({ScanAtRest(site.world, Lidar(), pose, i), PlacedOnEarth(pose)});
  }
  return places;
}

}  // namespace

absl::StatusOr<std::vector<ScanOutcome>> RunLostVehicle(const LoadRun& run, int vehicle) {
  const std::vector<LostPlace> places = LostPlacesOf(run.course.site, vehicle);
  const auto begin = After(run.start, run.plan.TimeOf(run.plan.first_measured_tick()));
  const auto end = After(run.start, run.plan.TimeOf(run.plan.end_tick()));
  std::this_thread::sleep_until(begin);

  std::vector<ScanOutcome> searches;
  do {
    const LostPlace& place = places[searches.size() % places.size()];
    const auto asked = LoadClock::now();
    const auto timeout =
        std::chrono::ceil<std::chrono::milliseconds>(After(end, LoadPlan::kDrainS) - asked);
    const absl::StatusOr<client::Answer> answer = ToStatusOr(run.target.client().Locate(
        run.target.map_name(), ViewOf(place.scan), {}, {.timeout = timeout}));
    if (absl::IsDeadlineExceeded(answer.status())) {
      searches.emplace_back();
      break;
    }
    TERRAFIX_RETURN_IF_ERROR(answer.status());
    searches.push_back({ScanOutcome::Fate::kServed, GradeOf(*answer, place.truth),
                        MillisecondsSince(asked), answer->elapsed_ms});
  } while (LoadClock::now() < end && !run.failed);
  return searches;
}

}  // namespace terrafix
