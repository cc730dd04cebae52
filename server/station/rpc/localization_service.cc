#include "base/status_macros.h"
#include "engine/estimation/locate.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/unary_call.h"
#include "station/sessions/answer_scan.h"

namespace terrafix {

grpc::ServerUnaryReactor* LocalizationService::Locate(grpc::CallbackServerContext* context,
                                                      const v1::LocateRequest* request,
                                                      v1::LocateResponse* response) {
  const Clock::time_point received = Clock::now();
  const auto work = [=, this](const IsCancelled& is_cancelled) -> absl::Status {
    Metrics& metrics = station_.metrics;
    metrics.ObserveStage(Stage::kQueue, SecondsSince(received));
    TERRAFIX_ASSIGN_OR_RETURN(const auto map, station_.store->Find(request->map()));
    TERRAFIX_ASSIGN_OR_RETURN(const SearchMethod method, FromProto(request->search_method(), *map));
    const Placer placer{Stage::kSearch, [&](const Scan& scan, const Prior& prior) {
                          return LocateAcross(map->ForEngine(), scan, prior, is_cancelled,
                                              ProposersFor(method));
                        }};
    TERRAFIX_ASSIGN_OR_RETURN(*response->mutable_answer(),
                              AnswerScan(*map, request->scan(), request->prior(), placer, metrics));
    metrics.CountAnswer(response->answer());
    return absl::OkStatus();
  };
  return QueueCall(station_, station_.search_lane, {"Locate", Role::kVehicle}, context, *request,
                   work);
}

grpc::ServerBidiReactor<v1::TrackRequest, v1::TrackResponse>* LocalizationService::Track(
    grpc::CallbackServerContext* context) {
  return OpenTrackStream(station_, *context);
}

}  // namespace terrafix
