#include <fmt/format.h>

#include <deque>
#include <optional>
#include <thread>

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"
#include "tools/loadtest/vehicles.h"

namespace terrafix {
namespace {

// What a vehicle knows when it joins.
constexpr double kJoiningSigmaM = 2;
constexpr double kJoiningSigmaDeg = 5;
// So many that it is the server, and not the client, that decides which scans to skip.
constexpr size_t kLoadScansInFlight = 1000;

// One vehicle's time on one route, with a stream of its own.
class Stint {
 public:
  // `outcomes` has a place for each of its scans.
  Stint(const LoadRun& run, int vehicle, int64_t number, int64_t first_tick,
        std::span<ScanOutcome> outcomes)
      : run_(run),
        vehicle_(vehicle),
        name_(fmt::format("{}-{}-{}", run.target.map_name(), vehicle + 1, number + 1)),
        lap_(run.laps[(vehicle + number * StrideOf(run)) % run.laps.size()]),
        first_tick_(first_tick),
        outcomes_(outcomes),
        random_((number << 32) + vehicle) {}

  absl::Status Open() {
    client::TrackOptions options{.max_in_flight = kLoadScansInFlight,
                                 .adapt_to_link = false,
                                 .on_reply = [this](const client::Reply& reply) { Record(reply); }};
    TERRAFIX_ASSIGN_OR_RETURN(
        stream_, ToStatusOr(run_.target.client().Track(run_.target.map_name(), name_, options)));
    open_run_ = run_.target.runs().Add(*stream_);
    return absl::OkStatus();
  }

  absl::Status Send(int64_t tick) {
    const LapScan& scan = ScanAt(tick);
    const client::Prior prior = has_pose_ ? client::Prior() : RoughPrior(scan.truth);
    return ToStatusOr(stream_->Send(run_.plan.TimeOf(tick), scan.packed, prior)).status();
  }

  bool is_answered() const { return answered_ == outcomes_.size(); }

  client::TrackCounters counters() const { return stream_->counters(); }

 private:
  // With routes to spare, the fleet moves on to those that nobody was on.
  static int StrideOf(const LoadRun& run) {
    return run.plan.routes() > run.plan.vehicles ? run.plan.vehicles : 1;
  }

  // Vehicles that share a route are at different places on it.
  const LapScan& ScanAt(int64_t tick) const {
    return lap_[(tick + vehicle_ * lap_.size() / run_.plan.vehicles) % lap_.size()];
  }

  client::Prior RoughPrior(const Pose& truth) {
    const double sigma_rad = Radians(kJoiningSigmaDeg);
    const Eigen::Vector3d at_m = truth.translation();
    return {.position = client::Prior::MapPosition{at_m.x() + random_.Normal(kJoiningSigmaM),
                                                   at_m.y() + random_.Normal(kJoiningSigmaM),
                                                   kJoiningSigmaM},
            .direction = client::Prior::Yaw{YawOf(truth) + random_.Normal(sigma_rad), sigma_rad}};
  }

  void Record(const client::Reply& reply) {
    const uint64_t index = reply.sequence - 1;
    if (index >= outcomes_.size()) return;
    const int64_t tick = first_tick_ + static_cast<int64_t>(index);
    const bool is_skipped = reply.answer.reason == client::Reason::kSkipped;
    outcomes_[index] = {
        .fate = is_skipped ? ScanOutcome::Fate::kSkipped : ScanOutcome::Fate::kServed,
        .grade = GradeOf(reply.answer, ScanAt(tick).truth),
        .latency_ms = MillisecondsSince(After(run_.start, run_.plan.TimeOf(tick, vehicle_))),
        .server_ms = reply.answer.elapsed_ms};
    if (reply.answer.pose) has_pose_ = true;
    ++answered_;
  }

  const LoadRun& run_;
  const int vehicle_;
  const std::string name_;
  const Lap& lap_;
  const int64_t first_tick_;
  const std::span<ScanOutcome> outcomes_;
  Random random_;
  std::atomic<bool> has_pose_ = false;
  std::atomic<size_t> answered_ = 0;
  std::optional<client::TrackStream> stream_;  // after those, so that its replies end first
  std::shared_ptr<void> open_run_;
};

}  // namespace

absl::StatusOr<VehicleLog> RunTrackedVehicle(const LoadRun& run, int vehicle) {
  const LoadPlan& plan = run.plan;
  const int64_t join_tick = plan.JoinTick(vehicle);
  const int64_t ticks = plan.end_tick() - join_tick;
  const int64_t stay_ticks = plan.stay_s ? plan.Ticks(*plan.stay_s) : ticks;
  VehicleLog log{.outcomes = std::vector<ScanOutcome>(ticks)};
  std::deque<Stint> stints;  // a stint stays open until its last reply has come
  const auto close_oldest = [&] {
    log.traffic.Add(stints.front().counters());
    stints.pop_front();
  };

  for (int64_t i = 0; i < ticks && !run.failed; ++i) {
    const int64_t tick = join_tick + i;
    if (i % stay_ticks == 0) {
      const auto outcomes = std::span(log.outcomes).subspan(i, std::min(stay_ticks, ticks - i));
      stints.emplace_back(run, vehicle, i / stay_ticks, tick, outcomes);
      TERRAFIX_RETURN_IF_ERROR(stints.back().Open());
    }
    std::this_thread::sleep_until(After(run.start, plan.TimeOf(tick, vehicle)));
    TERRAFIX_RETURN_IF_ERROR(stints.back().Send(tick));
    if (stints.front().is_answered()) close_oldest();
  }

  const auto deadline = After(LoadClock::now(), LoadPlan::kDrainS);
  while (!stints.empty()) {
    std::this_thread::sleep_for(std::chrono::duration<double>(1 / plan.rate_hz));
    while (!stints.empty() &&
           (stints.front().is_answered() || run.failed || LoadClock::now() > deadline)) {
      close_oldest();
    }
  }
  return log;
}

}  // namespace terrafix
