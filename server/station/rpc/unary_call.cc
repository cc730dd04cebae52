#include "station/rpc/unary_call.h"

#include <chrono>
#include <utility>

#include "base/guarded.h"
#include "base/status_macros.h"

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

grpc::ServerUnaryReactor* QueueCall(Station& station, Lane& lane, const Method& method,
                                    grpc::CallbackServerContext* context,
                                    const google::protobuf::MessageLite& request, UnaryWork work) {
  grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
  const auto queue = [&]() -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(Gate::Pass pass, Admit(station.gate, method, *context));
    VouchForConnection(station.connections, pass, *context);
    TERRAFIX_RETURN_IF_ERROR(pass.Spend(request.ByteSizeLong()));
    // The rest of the search queue is kept for vehicles that are lost.
    const size_t max_ahead =
        &lane == &station.search_lane ? station.limits.waiting_searches : SIZE_MAX;
    return lane.Submit(
        [&station, method, context, reactor, pass = std::move(pass),
         work = std::move(work)]() mutable {
          const absl::Status status =
              Guarded([&] { return RunWhileWanted(station, *context, work); });
          pass = {};
          reactor->Finish(station.Conclude(method.name, status));
        },
        max_ahead);
  };
  if (const absl::Status queued = Guarded(queue); !queued.ok())
    reactor->Finish(station.Conclude(method.name, queued));
  return reactor;
}

}  // namespace terrafix
