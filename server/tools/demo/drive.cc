#include "tools/demo/drive.h"

#include <fmt/format.h>

#include <deque>
#include <future>
#include <utility>

#include "base/status_macros.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/shell/client_types.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/mapping.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

constexpr Vehicle kDemoVehicle{.speed_m_per_s = 8};
// Simulating a scan takes far longer than tracking it, so several are made at once.
constexpr size_t kScansMadeAhead = 4;

}  // namespace

absl::StatusOr<Drive> DriveLoop(const Site& site, const client::Client& client,
                                const std::string& map, uint64_t seed) {
  const Lidar lidar;
  const Route route(site.world.terrain(), site.loop_m, kDemoVehicle);
  const auto scan_at = [&](size_t index) {
    return ScanInMotion(site.world, lidar, route, static_cast<double>(index) * lidar.sweep_s,
                        (seed << 32) + index);
  };
  const auto scans = static_cast<size_t>(route.duration_s() / lidar.sweep_s);
  TERRAFIX_ASSIGN_OR_RETURN(client::TrackStream stream,
                            ToStatusOr(client.Track(map, "demo", {.adapt_to_link = false})));
  ProgressLine progress;
  Drive drive{.first_scan = scan_at(0)};
  std::deque<std::future<Scan>> coming;
  for (size_t i = 0; i < scans; ++i) {
    while (coming.size() < kScansMadeAhead) {
      coming.push_back(std::async(std::launch::async, scan_at, i + coming.size()));
    }
    const Scan scan = coming.front().get();
    coming.pop_front();
    const Pose truth = PlacedOnEarth(route(scan.stamp_s));
    TERRAFIX_RETURN_IF_ERROR(ToStatusOr(stream.Send(ViewOf(scan))).status());
    TERRAFIX_ASSIGN_OR_RETURN(client::Reply reply, ToStatusOr(stream.Receive()));
    const Grade grade = GradeOf(reply.answer, truth);
    drive.tally.Add(grade);
    drive.steps.push_back({truth, std::move(reply.answer), grade});
    if (progress.on_terminal()) {
      progress.Show("driving", static_cast<double>(i) / static_cast<double>(scans));
    }
  }
  return drive;
}

}  // namespace terrafix
