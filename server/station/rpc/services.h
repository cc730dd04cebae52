#pragma once

#include <grpcpp/support/server_callback.h>

#include "station/sessions/station.h"
#include "terrafix/v1/fleet.grpc.pb.h"
#include "terrafix/v1/localization.grpc.pb.h"
#include "terrafix/v1/maps.grpc.pb.h"
#include "terrafix/v1/registration.grpc.pb.h"
#include "terrafix/v1/traverse.grpc.pb.h"

namespace terrafix {

class LocalizationService final : public v1::LocalizationService::CallbackService {
 public:
  explicit LocalizationService(Station& station) : station_(station) {}

  grpc::ServerUnaryReactor* Locate(grpc::CallbackServerContext* context,
                                   const v1::LocateRequest* request,
                                   v1::LocateResponse* response) override;
  grpc::ServerBidiReactor<v1::TrackRequest, v1::TrackResponse>* Track(
      grpc::CallbackServerContext* context) override;

 private:
  Station& station_;
};

class MapService final : public v1::MapService::CallbackService {
 public:
  explicit MapService(Station& station) : station_(station) {}

  grpc::ServerBidiReactor<v1::AddMapRequest, v1::AddMapResponse>* AddMap(
      grpc::CallbackServerContext* context) override;
  grpc::ServerBidiReactor<v1::PatchMapRequest, v1::PatchMapResponse>* PatchMap(
      grpc::CallbackServerContext* context) override;
  grpc::ServerUnaryReactor* RollBackMap(grpc::CallbackServerContext* context,
                                        const v1::RollBackMapRequest* request,
                                        v1::RollBackMapResponse* response) override;
  grpc::ServerUnaryReactor* PruneMap(grpc::CallbackServerContext* context,
                                     const v1::PruneMapRequest* request,
                                     v1::PruneMapResponse* response) override;
  grpc::ServerUnaryReactor* ListMapVersions(grpc::CallbackServerContext* context,
                                            const v1::ListMapVersionsRequest* request,
                                            v1::ListMapVersionsResponse* response) override;
  grpc::ServerUnaryReactor* ListTiles(grpc::CallbackServerContext* context,
                                      const v1::ListTilesRequest* request,
                                      v1::ListTilesResponse* response) override;
  grpc::ServerUnaryReactor* GetTiles(grpc::CallbackServerContext* context,
                                     const v1::GetTilesRequest* request,
                                     v1::GetTilesResponse* response) override;
  grpc::ServerUnaryReactor* ListMaps(grpc::CallbackServerContext* context,
                                     const v1::ListMapsRequest* request,
                                     v1::ListMapsResponse* response) override;
  grpc::ServerUnaryReactor* GetMap(grpc::CallbackServerContext* context,
                                   const v1::GetMapRequest* request,
                                   v1::GetMapResponse* response) override;
  grpc::ServerUnaryReactor* RemoveMap(grpc::CallbackServerContext* context,
                                      const v1::RemoveMapRequest* request,
                                      v1::RemoveMapResponse* response) override;
  grpc::ServerUnaryReactor* GetSurface(grpc::CallbackServerContext* context,
                                       const v1::GetSurfaceRequest* request,
                                       v1::GetSurfaceResponse* response) override;

 private:
  Station& station_;
};

class RegistrationService final : public v1::RegistrationService::CallbackService {
 public:
  explicit RegistrationService(Station& station) : station_(station) {}

  grpc::ServerBidiReactor<v1::RegisterRequest, v1::RegisterResponse>* Register(
      grpc::CallbackServerContext* context) override;
  grpc::ServerBidiReactor<v1::CalibrateRequest, v1::CalibrateResponse>* Calibrate(
      grpc::CallbackServerContext* context) override;

 private:
  Station& station_;
};

class TraverseService final : public v1::TraverseService::CallbackService {
 public:
  explicit TraverseService(Station& station) : station_(station) {}

  grpc::ServerBidiReactor<v1::TraverseRequest, v1::TraverseResponse>* Traverse(
      grpc::CallbackServerContext* context) override;

 private:
  Station& station_;
};

class FleetService final : public v1::FleetService::CallbackService {
 public:
  explicit FleetService(Station& station) : station_(station) {}

  grpc::ServerUnaryReactor* ListVehicles(grpc::CallbackServerContext* context,
                                         const v1::ListVehiclesRequest* request,
                                         v1::ListVehiclesResponse* response) override;
  grpc::ServerUnaryReactor* HintVehicle(grpc::CallbackServerContext* context,
                                        const v1::HintVehicleRequest* request,
                                        v1::HintVehicleResponse* response) override;
  grpc::ServerUnaryReactor* DismissVehicle(grpc::CallbackServerContext* context,
                                           const v1::DismissVehicleRequest* request,
                                           v1::DismissVehicleResponse* response) override;
  grpc::ServerUnaryReactor* GetTimeline(grpc::CallbackServerContext* context,
                                        const v1::GetTimelineRequest* request,
                                        v1::GetTimelineResponse* response) override;
  grpc::ServerUnaryReactor* GetScan(grpc::CallbackServerContext* context,
                                    const v1::GetScanRequest* request,
                                    v1::GetScanResponse* response) override;
  grpc::ServerUnaryReactor* ListRecords(grpc::CallbackServerContext* context,
                                        const v1::ListRecordsRequest* request,
                                        v1::ListRecordsResponse* response) override;
  grpc::ServerUnaryReactor* GetRecord(grpc::CallbackServerContext* context,
                                      const v1::GetRecordRequest* request,
                                      v1::GetRecordResponse* response) override;
  grpc::ServerUnaryReactor* GetCoverage(grpc::CallbackServerContext* context,
                                        const v1::GetCoverageRequest* request,
                                        v1::GetCoverageResponse* response) override;

 private:
  Station& station_;
};

// Serves one Track call. The stream frees itself.
grpc::ServerBidiReactor<v1::TrackRequest, v1::TrackResponse>* OpenTrackStream(
    Station& station, grpc::CallbackServerContext& context);

}  // namespace terrafix
