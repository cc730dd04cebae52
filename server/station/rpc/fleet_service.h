#pragma once

#include "station/sessions/station.h"
#include "terrafix/v1/fleet.grpc.pb.h"

namespace terrafix {

class FleetService final : public v1::FleetService::CallbackService {
 public:
  explicit FleetService(Station& station) : station_(station) {}

  grpc::ServerUnaryReactor* ListVehicles(grpc::CallbackServerContext* context,
                                         const v1::ListVehiclesRequest* request,
                                         v1::ListVehiclesResponse* response) override;

 private:
  Station& station_;
};

}  // namespace terrafix
