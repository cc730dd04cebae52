#pragma once

#include "station/sessions/station.h"
#include "terrafix/v1/traverse.grpc.pb.h"

namespace terrafix {

class TraverseService final : public v1::TraverseService::CallbackService {
 public:
  explicit TraverseService(Station& station) : station_(station) {}

  grpc::ServerBidiReactor<v1::TraverseRequest, v1::TraverseResponse>* Traverse(
      grpc::CallbackServerContext* context) override;

 private:
  Station& station_;
};

}  // namespace terrafix
