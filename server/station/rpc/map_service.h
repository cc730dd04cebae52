#pragma once

#include "station/sessions/station.h"
#include "terrafix/v1/maps.grpc.pb.h"

namespace terrafix {

class MapService final : public v1::MapService::CallbackService {
 public:
  explicit MapService(Station& station) : station_(station) {}

  grpc::ServerBidiReactor<v1::AddMapRequest, v1::AddMapResponse>* AddMap(
      grpc::CallbackServerContext* context) override;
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

}  // namespace terrafix
