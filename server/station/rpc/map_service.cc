#include <string>

#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/unary_call.h"
#include "station/surfaces/surface.h"
#include "station/telemetry/log.h"
#include "station/telemetry/text.h"

namespace terrafix {

grpc::ServerUnaryReactor* MapService::ListMaps(grpc::CallbackServerContext* context,
                                               const v1::ListMapsRequest* request,
                                               v1::ListMapsResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    const auto add = [&](const Map& map) { *response->add_maps() = ToProto(map); };
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<absl::Status> errors, station_.store->List(add));
    for (const absl::Status& error : errors) {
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

grpc::ServerUnaryReactor* MapService::RollBackMap(grpc::CallbackServerContext* context,
                                                  const v1::RollBackMapRequest* request,
                                                  v1::RollBackMapResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto map,
                              station_.store->RollBack(request->name(), request->version()));
    ++station_.map_changes;
    Log(LogLevel::kInfo, "map rolled back",
        {{"map", request->name()},
         {"version", static_cast<double>(map->info().version)},
         {"restored", static_cast<double>(map->info().source_version)}});
    *response->mutable_map() = ToProto(*map);
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"RollBackMap", Role::kOperator}, context,
                   *request, work);
}

grpc::ServerUnaryReactor* MapService::PruneMap(grpc::CallbackServerContext* context,
                                               const v1::PruneMapRequest* request,
                                               v1::PruneMapResponse* /*response*/) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_RETURN_IF_ERROR(station_.store->Prune(request->name(), request->keep()));
    Log(LogLevel::kInfo, "map pruned",
        {{"map", request->name()}, {"kept", static_cast<double>(request->keep())}});
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"PruneMap", Role::kOperator}, context, *request,
                   work);
}

grpc::ServerUnaryReactor* MapService::ListMapVersions(grpc::CallbackServerContext* context,
                                                      const v1::ListMapVersionsRequest* request,
                                                      v1::ListMapVersionsResponse* response) {
  const auto work = [=, this](const IsCancelled&) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto history, station_.store->History(request->name()));
    for (const MapStore::Version& version : history) *response->add_versions() = ToProto(version);
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.store_lane, {"ListMapVersions", Role::kVehicle}, context,
                   *request, work);
}

grpc::ServerUnaryReactor* MapService::GetSurface(grpc::CallbackServerContext* context,
                                                 const v1::GetSurfaceRequest* request,
                                                 v1::GetSurfaceResponse* response) {
  const auto work = [=, this](const IsCancelled& is_cancelled) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto map, station_.store->Find(request->name()));
    if (request->layer() == v1::LAYER_LIVE || request->layer() == v1::LAYER_CHANGE) {
      TERRAFIX_RETURN_IF_ERROR(station_.live_feed.AwaitEndedDrives(is_cancelled));
    }
    TERRAFIX_ASSIGN_OR_RETURN(*response,
                              SampleLayer(*station_.store, *map, *request, is_cancelled));
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.surface_lane, {"GetSurface", Role::kVehicle}, context,
                   *request, work);
}

}  // namespace terrafix
