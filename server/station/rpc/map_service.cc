#include <string>

#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/unary_call.h"
#include "station/surfaces/surface.h"
#include "station/telemetry/log.h"
#include "station/telemetry/text.h"

namespace terrafix {

grpc::ServerBidiReactor<v1::AddMapRequest, v1::AddMapResponse>* MapService::AddMap(
    grpc::CallbackServerContext* context) {
  return OpenUploadStream(station_, *context);
}

grpc::ServerUnaryReactor* MapService::ListMaps(grpc::CallbackServerContext* context,
                                               const v1::ListMapsRequest* request,
                                               v1::ListMapsResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const MapStore::Listing listing, station_.store->List());
    for (const auto& map : listing.maps) *response->add_maps() = ToProto(*map);
    for (const absl::Status& error : listing.errors) {
      response->add_errors(WireText(std::string(error.message())));
    }
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"ListMaps", Role::kVehicle}, context, *request,
                   work);
}

grpc::ServerUnaryReactor* MapService::GetMap(grpc::CallbackServerContext* context,
                                             const v1::GetMapRequest* request,
                                             v1::GetMapResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto map, station_.store->Find(request->name()));
    *response->mutable_map() = ToProto(*map);
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"GetMap", Role::kVehicle}, context, *request,
                   work);
}

grpc::ServerUnaryReactor* MapService::RemoveMap(grpc::CallbackServerContext* context,
                                                const v1::RemoveMapRequest* request,
                                                v1::RemoveMapResponse* /*response*/) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_RETURN_IF_ERROR(station_.store->Remove(request->name()));
    ++station_.map_changes;
    Log(LogLevel::kInfo, "map removed", {{"map", request->name()}});
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"RemoveMap", Role::kOperator}, context, *request,
                   work);
}

grpc::ServerUnaryReactor* MapService::GetSurface(grpc::CallbackServerContext* context,
                                                 const v1::GetSurfaceRequest* request,
                                                 v1::GetSurfaceResponse* response) {
  const auto work = [=, this](const IsCancelled& is_cancelled) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto map, station_.store->Find(request->name()));
    TERRAFIX_ASSIGN_OR_RETURN(*response,
                              SampleLayer(*station_.store, *map, *request, is_cancelled));
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.surface_lane, {"GetSurface", Role::kVehicle}, context,
                   *request, work);
}

}  // namespace terrafix
