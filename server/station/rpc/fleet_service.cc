#include "station/rpc/services.h"
#include "station/rpc/unary_call.h"

namespace terrafix {

grpc::ServerUnaryReactor* FleetService::ListVehicles(grpc::CallbackServerContext* context,
                                                     const v1::ListVehiclesRequest* request,
                                                     v1::ListVehiclesResponse* response) {
  const auto work = [=, this](const IsCancelled&) {
    *response = station_.roster.List();
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"ListVehicles", Role::kOperator}, context,
                   *request, work);
}

}  // namespace terrafix
