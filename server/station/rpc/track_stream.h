#pragma once

#include <grpcpp/support/server_callback.h>

#include "station/sessions/station.h"
#include "terrafix/v1/localization.pb.h"

namespace terrafix {

// Serves one Track call. The stream frees itself.
grpc::ServerBidiReactor<v1::TrackRequest, v1::TrackResponse>* OpenTrackStream(
    Station& station, const grpc::CallbackServerContext& context);

}  // namespace terrafix
