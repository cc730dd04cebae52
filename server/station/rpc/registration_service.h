#pragma once

#include "station/sessions/station.h"
#include "terrafix/v1/registration.grpc.pb.h"

namespace terrafix {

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

}  // namespace terrafix
