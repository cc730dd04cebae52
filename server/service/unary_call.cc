#include "service/unary_call.h"

#include <chrono>
#include <utility>

#include "geometry/status_macros.h"
#include "scheduling/guarded.h"

namespace terrafix {
namespace {

absl::Status CheckStillWanted(const Station& station, const grpc::CallbackServerContext& context) {
  if (station.stop.stop_requested()) return StoppingError();
  if (std::chrono::system_clock::now() >= context.deadline()) {
    return absl::DeadlineExceededError("the call's deadline passed");
  }
  if (context.IsCancelled()) return absl::CancelledError("the caller left");
  return absl::OkStatus();
}

absl::Status RunWhileWanted(const Station& station, const grpc::CallbackServerContext& context,
                            const UnaryWork& work) {
  TERRAFIX_RETURN_IF_ERROR(CheckStillWanted(station, context));
  absl::Status status = work([&] { return !CheckStillWanted(station, context).ok(); });
  if (absl::IsCancelled(status)) TERRAFIX_RETURN_IF_ERROR(CheckStillWanted(station, context));
  return status;
}

}  // namespace

grpc::ServerUnaryReactor* QueueCall(Station& station, Lane& lane, const char* method,
                                    grpc::CallbackServerContext* context, UnaryWork work) {
  grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
  // The rest of the search queue is kept for vehicles that are lost.
  const size_t max_ahead =
      &lane == &station.search_lane ? station.limits.waiting_searches : SIZE_MAX;
  const absl::Status queued = lane.Submit(
      [&station, method, context, reactor, work = std::move(work)] {
        const absl::Status status =
            Guarded([&] { return RunWhileWanted(station, *context, work); });
        reactor->Finish(station.Conclude(method, status));
      },
      max_ahead);
  if (!queued.ok()) reactor->Finish(station.Conclude(method, queued));
  return reactor;
}

}  // namespace terrafix
