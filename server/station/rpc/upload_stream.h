#pragma once

#include <grpcpp/support/server_callback.h>

#include "station/sessions/station.h"
#include "terrafix/v1/maps.pb.h"

namespace terrafix {

// Serves one AddMap call. The stream frees itself.
grpc::ServerBidiReactor<v1::AddMapRequest, v1::AddMapResponse>* OpenUploadStream(
    Station& station, const grpc::CallbackServerContext& context);

}  // namespace terrafix
