#pragma once

#include "station/sessions/station.h"
#include "terrafix/v1/localization.grpc.pb.h"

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

}  // namespace terrafix
