#pragma once

#include <google/protobuf/message_lite.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <functional>

#include "base/cancellation.h"
#include "station/rpc/admission.h"
#include "station/sessions/station.h"

namespace terrafix {

// Fills in the call's response, which lives until this returns.
using UnaryWork = std::function<absl::Status(const IsCancelled&)>;

// Queues the work of a unary call, and ends the call with its result or with a refusal.
grpc::ServerUnaryReactor* QueueCall(Station& station, Lane& lane, const Method& method,
                                    grpc::CallbackServerContext* context,
                                    const google::protobuf::MessageLite& request, UnaryWork work);

}  // namespace terrafix
