#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <functional>

#include "geometry/cancellation.h"
#include "service/station.h"

namespace terrafix {

// Fills in the call's response, which lives until this returns.
using UnaryWork = std::function<absl::Status(const IsCancelled&)>;

// Queues the work of a unary call, and ends the call with its result or with the lane's refusal.
grpc::ServerUnaryReactor* QueueCall(Station& station, Lane& lane, const char* method,
                                    grpc::CallbackServerContext* context, UnaryWork work);

}  // namespace terrafix
