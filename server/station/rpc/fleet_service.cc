#include "base/status_macros.h"
#include "station/conversions/areas.h"
#include "station/conversions/conversions.h"
#include "station/history/past.h"
#include "station/rpc/services.h"
#include "station/rpc/unary_call.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// Queues an operator's call, whose `reply` gives its response or an error.
template <typename Response, typename Reply>
grpc::ServerUnaryReactor* QueueForOperator(Station& station, Lane& lane, const char* method,
                                           grpc::CallbackServerContext* context,
                                           const google::protobuf::MessageLite& request,
                                           Response* response, Reply reply) {
  const auto work = [=](const IsCancelled& is_cancelled) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(*response, absl::StatusOr<Response>(reply(is_cancelled)));
    return absl::OkStatus();
  };
  return QueueCall(station, lane, {method, Role::kOperator}, context, request, work);
}

const RecordFolder* RecordsOf(const Station& station) {
  return station.recorder ? &station.recorder->folder() : nullptr;
}

absl::StatusOr<v1::HintVehicleResponse> PassHint(Station& station,
                                                 const v1::HintVehicleRequest& request) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("vehicle", request.vehicle()));
  const std::shared_ptr<Fleet::Member> member = station.fleet.Find(request.vehicle());
  if (!member) return absl::NotFoundError(request.vehicle() + " is not connected here");
  if (member->map_name() != request.map())
    return absl::FailedPreconditionError(request.vehicle() + " is on the map " +
                                         member->map_name());
  TERRAFIX_ASSIGN_OR_RETURN(const auto map, station.store->Find(request.map()));
  TERRAFIX_ASSIGN_OR_RETURN(const Prior hint, FromProto(request.hint(), *map));
  if (!hint.position ||
      ExtentInSiteFrame(*map).exteriorDistance(hint.position->mean_m) > hint.position->sigma_m)
    return absl::OutOfRangeError("that place is off the map");
  member->OnHint(request.hint());
  Log(LogLevel::kInfo, "vehicle hinted",
      {{"vehicle", request.vehicle()},
       {"x", request.hint().position().x()},
       {"y", request.hint().position().y()}});
  return v1::HintVehicleResponse();
}

absl::StatusOr<v1::DismissVehicleResponse> Dismiss(Station& station, const std::string& vehicle) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("vehicle", vehicle));
  TERRAFIX_RETURN_IF_ERROR(station.roster.Dismiss(vehicle));
  Log(LogLevel::kInfo, "vehicle dismissed", {{"vehicle", vehicle}});
  return v1::DismissVehicleResponse();
}

}  // namespace

grpc::ServerUnaryReactor* FleetService::ListVehicles(grpc::CallbackServerContext* context,
                                                     const v1::ListVehiclesRequest* request,
                                                     v1::ListVehiclesResponse* response) {
  return QueueForOperator(station_, station_.store_lane, "ListVehicles", context, *request,
                          response,
                          [=, this](const IsCancelled&) { return station_.roster.List(); });
}

grpc::ServerUnaryReactor* FleetService::HintVehicle(grpc::CallbackServerContext* context,
                                                    const v1::HintVehicleRequest* request,
                                                    v1::HintVehicleResponse* response) {
  return QueueForOperator(station_, station_.store_lane, "HintVehicle", context, *request, response,
                          [=, this](const IsCancelled&) { return PassHint(station_, *request); });
}

grpc::ServerUnaryReactor* FleetService::DismissVehicle(grpc::CallbackServerContext* context,
                                                       const v1::DismissVehicleRequest* request,
                                                       v1::DismissVehicleResponse* response) {
  return QueueForOperator(
      station_, station_.store_lane, "DismissVehicle", context, *request, response,
      [=, this](const IsCancelled&) { return Dismiss(station_, request->vehicle()); });
}

grpc::ServerUnaryReactor* FleetService::GetTimeline(grpc::CallbackServerContext* context,
                                                    const v1::GetTimelineRequest* request,
                                                    v1::GetTimelineResponse* response) {
  return QueueForOperator(station_, station_.history_lane, "GetTimeline", context, *request,
                          response, [=, this](const IsCancelled& is_cancelled) {
                            return TimelineFor(*request, station_.roster, RecordsOf(station_),
                                               is_cancelled);
                          });
}

grpc::ServerUnaryReactor* FleetService::GetScan(grpc::CallbackServerContext* context,
                                                const v1::GetScanRequest* request,
                                                v1::GetScanResponse* response) {
  return QueueForOperator(station_, station_.history_lane, "GetScan", context, *request, response,
                          [=, this](const IsCancelled&) {
                            return ScanFor(*request, station_.roster, RecordsOf(station_));
                          });
}

grpc::ServerUnaryReactor* FleetService::ListRecords(grpc::CallbackServerContext* context,
                                                    const v1::ListRecordsRequest* request,
                                                    v1::ListRecordsResponse* response) {
  return QueueForOperator(
      station_, station_.history_lane, "ListRecords", context, *request, response,
      [=, this](const IsCancelled&) { return RecordsFor(*request, RecordsOf(station_)); });
}

grpc::ServerUnaryReactor* FleetService::GetRecord(grpc::CallbackServerContext* context,
                                                  const v1::GetRecordRequest* request,
                                                  v1::GetRecordResponse* response) {
  return QueueForOperator(
      station_, station_.history_lane, "GetRecord", context, *request, response,
      [=, this](const IsCancelled&) { return PieceFor(*request, RecordsOf(station_)); });
}

grpc::ServerUnaryReactor* FleetService::GetCoverage(grpc::CallbackServerContext* context,
                                                    const v1::GetCoverageRequest* request,
                                                    v1::GetCoverageResponse* response) {
  return QueueForOperator(
      station_, station_.history_lane, "GetCoverage", context, *request, response,
      [=, this](const IsCancelled&) { return station_.coverage.Of(request->map()); });
}

}  // namespace terrafix
