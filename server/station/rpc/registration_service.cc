#include <memory>

#include "station/conversions/conversions.h"
#include "station/rpc/cloud_pair_stream.h"
#include "station/rpc/services.h"

namespace terrafix {
namespace {

struct RegisterCall {
  using Request = v1::RegisterRequest;
  using Response = v1::RegisterResponse;
  using Options = PairOptions;
  static constexpr const char* kMethod = "Register";
  static constexpr const char* kNoun = "registration";
  static constexpr std::array kRoles = {"target", "source"};

  static std::array<const v1::CloudPart*, 2> PartsOf(const Request& request) {
    return {request.has_target() ? &request.target() : nullptr,
            request.has_source() ? &request.source() : nullptr};
  }

  static absl::StatusOr<Response> Work(const Cloud& target_m, const Cloud& source_m,
                                       const Options& options, const IsCancelled& is_cancelled) {
    TERRAFIX_ASSIGN_OR_RETURN(const Answer answer,
                              RegisterPair(target_m, source_m, options, is_cancelled));
    Response response;
    *response.mutable_answer() = ToProto(answer);
    return response;
  }
};

struct CalibrateCall {
  using Request = v1::CalibrateRequest;
  using Response = v1::CalibrateResponse;
  using Options = CalibrationOptions;
  static constexpr const char* kMethod = "Calibrate";
  static constexpr const char* kNoun = "calibration";
  static constexpr std::array kRoles = {"reference", "other cloud"};

  static std::array<const v1::CloudPart*, 2> PartsOf(const Request& request) {
    return {request.has_reference() ? &request.reference() : nullptr,
            request.has_other() ? &request.other() : nullptr};
  }

  static absl::StatusOr<Response> Work(const Cloud& reference_m, const Cloud& other_m,
                                       const Options& options, const IsCancelled& /*unused*/) {
    return ToProto(Calibrate(reference_m, other_m, options));
  }
};

}  // namespace

grpc::ServerBidiReactor<v1::RegisterRequest, v1::RegisterResponse>* RegistrationService::Register(
    grpc::CallbackServerContext* context) {
  return std::make_shared<CloudPairStream<RegisterCall>>(station_)->Open(*context);
}

grpc::ServerBidiReactor<v1::CalibrateRequest, v1::CalibrateResponse>*
RegistrationService::Calibrate(grpc::CallbackServerContext* context) {
  return std::make_shared<CloudPairStream<CalibrateCall>>(station_)->Open(*context);
}

}  // namespace terrafix
