#include "station/console/orders.h"

#include "base/status_macros.h"
#include "terrafix/text.h"

namespace terrafix {
namespace {

absl::StatusOr<std::vector<RollCall::Sighting>> SightingsOf(const std::string& vehicle,
                                                            const RollCall& roll) {
  if (vehicle.empty()) return absl::InvalidArgumentError("give the vehicle");
  TERRAFIX_RETURN_IF_ERROR(roll.Answering().status());
  std::vector<RollCall::Sighting> sightings = roll.Sightings()[vehicle];
  if (sightings.empty())
    return absl::NotFoundError("no replica lists the vehicle " + client::Printable(vehicle));
  return sightings;
}

}  // namespace

absl::Status PassOnHint(const Exchange& exchange) {
  v1::HintVehicleRequest request;
  TERRAFIX_RETURN_IF_ERROR(exchange.ReadBody(request));
  const RollCall roll = exchange.AskReplicas();
  TERRAFIX_ASSIGN_OR_RETURN(const auto sightings, SightingsOf(request.vehicle(), roll));
  for (const auto& [replica, vehicle] : sightings) {
    if (!vehicle->connected()) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const auto reply, replica->Call(&FleetStub::HintVehicle, request));
    return exchange.SendMessage(reply);
  }
  return absl::FailedPreconditionError(request.vehicle() +
                                       " is not connected, so no hint can reach it");
}

absl::Status PassOnDismissal(const Exchange& exchange) {
  v1::DismissVehicleRequest request;
  TERRAFIX_RETURN_IF_ERROR(exchange.ReadBody(request));
  const RollCall roll = exchange.AskReplicas();
  TERRAFIX_ASSIGN_OR_RETURN(const auto sightings, SightingsOf(request.vehicle(), roll));
  if (sightings.front().vehicle->connected()) {
    return absl::FailedPreconditionError(request.vehicle() +
                                         " is still connected, so it cannot be dismissed");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto reply,
                            sightings.front().replica->Call(&FleetStub::DismissVehicle, request));
  // Those that share the first one's store have forgotten it already.
  for (size_t i = 1; i < sightings.size(); ++i)
    sightings[i].replica->Call(&FleetStub::DismissVehicle, request).IgnoreError();
  return exchange.SendMessage(reply);
}

}  // namespace terrafix
