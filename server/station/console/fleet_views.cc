#include "station/console/fleet_views.h"

#include <nlohmann/json.hpp>

#include "from_proto.h"
#include "station/web/web_server.h"

namespace terrafix {
namespace {

using nlohmann::json;

json VehicleJson(const RollCall::Sighting& sighting) {
  const client::Vehicle vehicle = client::FromProto(*sighting.vehicle);
  const client::Answer answer =
      vehicle.answer.value_or(client::Answer{.explanation = "no scan has come yet"});
  json entry = {{"name", vehicle.name},
                {"map", vehicle.map},
                {"replica", sighting.replica->name()},
                {"connected", vehicle.connected},
                {"status", NameOf(answer.status)},
                {"reason", answer.explanation},
                {"since_scan_s", vehicle.since_scan_s},
                {"since_fix_s", vehicle.since_fix_s ? json(*vehicle.since_fix_s) : json()},
                {"trail", vehicle.trail_m},
                {"trail_gaps", vehicle.trail_gaps}};
  const client::Answer posed = vehicle.last_posed.value_or(answer);
  if (!posed.pose) return entry;
  entry["position"] = posed.pose->position_m;
  entry["orientation"] = posed.pose->orientation;
  entry["covariance_xy"] = {posed.covariance[0], posed.covariance[1], posed.covariance[7]};
  entry["scale"] = {posed.scale_x, posed.scale_y};
  if (posed.wrong_place_chance) entry["wrong_place_chance"] = *posed.wrong_place_chance;
  return entry;
}

}  // namespace

absl::Status ShowFleet(const Exchange& exchange) {
  const RollCall roll = exchange.AskReplicas();
  json states = json::array();
  for (const auto& [replica, listing] : roll.reports) {
    json& state = states.emplace_back(json{{"name", replica.name()}});
    if (listing.ok()) {
      state["vehicles"] = std::ranges::count_if(listing->vehicles(), &v1::Vehicle::connected);
    } else {
      state["error"] = std::string(listing.status().message());
    }
  }
  json vehicles = json::array();
  for (const auto& [name, sightings] : roll.Sightings())
    vehicles.push_back(VehicleJson(sightings.front()));
  return exchange.SendJson({{"replicas", std::move(states)}, {"vehicles", std::move(vehicles)}});
}

absl::Status ShowAlerts(const std::string& prometheus, const Exchange& exchange) {
  constexpr time_t kPrometheusTimeoutS = 2;
  json summaries = json::array();
  if (prometheus.empty()) return exchange.SendJson(summaries);
  httplib::Client client("http://" + prometheus);
  client.set_connection_timeout(kPrometheusTimeoutS);
  client.set_read_timeout(kPrometheusTimeoutS);
  const httplib::Result reply = client.Get("/api/v1/alerts");
  if (!reply || reply->status != kHttpOk)
    return exchange.SendJson({"Prometheus does not answer, so there are no alerts"});
  json listing = json::parse(reply->body);
  for (json& alert : listing["data"]["alerts"]) {
    if (alert["state"] == "firing") summaries.push_back(alert["annotations"]["summary"]);
  }
  return exchange.SendJson(summaries);
}

}  // namespace terrafix
