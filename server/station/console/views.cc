#include "station/console/views.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <nlohmann/json.hpp>

#include "base/status_macros.h"
#include "station/web/web_server.h"

namespace terrafix {
namespace {

using nlohmann::json;

absl::Status StatusOf(const client::Error& error) {
  return {static_cast<absl::StatusCode>(error.code), error.message};
}

absl::Status SendJson(const json& value, httplib::Response& response) {
  response.set_content(value.dump(-1, ' ', false, json::error_handler_t::replace),
                       "application/json");
  return absl::OkStatus();
}

json BoundsJson(const client::Bounds& bounds) {
  return {bounds.min_x_m, bounds.min_y_m, bounds.max_x_m, bounds.max_y_m};
}

json VehicleJson(const client::Vehicle& vehicle, const std::string& replica) {
  const client::Answer answer =
      vehicle.answer.value_or(client::Answer{.explanation = "no scan has come yet"});
  json entry = {{"name", vehicle.name},
                {"map", vehicle.map},
                {"replica", replica},
                {"connected", vehicle.connected},
                {"status", NameOf(answer.status)},
                {"reason", answer.explanation},
                {"since_scan_s", vehicle.since_scan_s},
                {"since_fix_s", vehicle.since_fix_s ? json(*vehicle.since_fix_s) : json()},
                {"trail", vehicle.trail_m}};
  const client::Answer posed = vehicle.last_posed.value_or(answer);
  if (!posed.pose) return entry;
  entry["position"] = posed.pose->position_m;
  entry["orientation"] = posed.pose->orientation;
  entry["covariance_xy"] = {posed.covariance[0], posed.covariance[1], posed.covariance[7]};
  entry["scale"] = {posed.scale_x, posed.scale_y};
  if (posed.wrong_place_chance) entry["wrong_place_chance"] = *posed.wrong_place_chance;
  return entry;
}

absl::StatusOr<std::optional<client::Bounds>> BoundsIn(const httplib::Request& request) {
  if (!request.has_param("bounds")) return std::nullopt;
  const std::vector<std::string> words = absl::StrSplit(request.get_param_value("bounds"), ',');
  client::Bounds bounds;
  if (words.size() == 4 && absl::SimpleAtod(words[0], &bounds.min_x_m) &&
      absl::SimpleAtod(words[1], &bounds.min_y_m) && absl::SimpleAtod(words[2], &bounds.max_x_m) &&
      absl::SimpleAtod(words[3], &bounds.max_y_m))
    return bounds;
  return absl::InvalidArgumentError("bounds needs four numbers");
}

}  // namespace

absl::Status ShowFleet(Replicas& replicas, const std::string& token, httplib::Response& response) {
  json states = json::array();
  std::map<std::string, json> newest;
  for (const Replicas::Report& report : replicas.AskAll(token)) {
    json& state = states.emplace_back(json{{"name", report.name}});
    if (!report.vehicles) {
      state["error"] = report.vehicles.error().message;
      continue;
    }
    state["vehicles"] = std::ranges::count_if(*report.vehicles, &client::Vehicle::connected);
    for (const client::Vehicle& vehicle : *report.vehicles) {
      json& known = newest[vehicle.name];
      if (known.is_null() || vehicle.since_scan_s < known["since_scan_s"].get<double>())
        known = VehicleJson(vehicle, report.name);
    }
  }
  json vehicles = json::array();
  for (auto& [name, vehicle] : newest) vehicles.push_back(std::move(vehicle));
  return SendJson({{"replicas", std::move(states)}, {"vehicles", std::move(vehicles)}}, response);
}

absl::Status ShowMaps(Replicas& replicas, const std::string& token, httplib::Response& response) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::Client client, replicas.Any(token));
  const client::Result<client::MapListing> listing = client.ListMaps();
  if (!listing) return StatusOf(listing.error());
  json maps = json::array();
  for (const client::Map& map : listing->maps) {
    maps.push_back({{"name", map.name},
                    {"version", map.version},
                    {"crs", map.crs_name},
                    {"bounds", BoundsJson(map.bounds)},
                    {"heights", {map.min_z_m, map.max_z_m}}});
  }
  return SendJson(maps, response);
}

absl::Status ShowSurface(Replicas& replicas, const std::string& token,
                         const httplib::Request& request, httplib::Response& response) {
  static const std::map<std::string, client::Layer> kLayers = {{"map", client::Layer::kMap},
                                                               {"live", client::Layer::kLive},
                                                               {"change", client::Layer::kChange}};
  const auto layer = kLayers.find(request.get_param_value("layer"));
  uint32_t cells = 0;
  if (layer == kLayers.end() || !absl::SimpleAtoi(request.get_param_value("cells"), &cells))
    return absl::InvalidArgumentError("give a layer and a number of cells");
  TERRAFIX_ASSIGN_OR_RETURN(const std::optional<client::Bounds> bounds, BoundsIn(request));
  TERRAFIX_ASSIGN_OR_RETURN(const client::Client client, replicas.Any(token));
  const auto surface =
      client.GetSurface(request.get_param_value("map"),
                        {.layer = layer->second, .bounds = bounds, .max_cells = cells});
  if (!surface) return StatusOf(surface.error());

  std::vector<float> values = surface->heights_m;
  values.insert(values.end(), surface->sigmas_m.begin(), surface->sigmas_m.end());
  const json grid = {{"bounds", BoundsJson(surface->bounds)},
                     {"columns", surface->columns},
                     {"rows", surface->rows},
                     {"scale", {surface->scale_x, surface->scale_y}}};
  response.set_header("Terrafix-Grid", grid.dump());
  response.set_content(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float),
                       "application/octet-stream");
  return absl::OkStatus();
}

absl::Status ShowAlerts(const std::string& prometheus, httplib::Response& response) {
  constexpr time_t kPrometheusTimeoutS = 2;
  json summaries = json::array();
  if (prometheus.empty()) return SendJson(summaries, response);
  httplib::Client client("http://" + prometheus);
  client.set_connection_timeout(kPrometheusTimeoutS);
  client.set_read_timeout(kPrometheusTimeoutS);
  const httplib::Result reply = client.Get("/api/v1/alerts");
  if (!reply || reply->status != kHttpOk)
    return SendJson({"Prometheus does not answer, so there are no alerts"}, response);
  json listing = json::parse(reply->body);
  for (json& alert : listing["data"]["alerts"]) {
    if (alert["state"] == "firing") summaries.push_back(alert["annotations"]["summary"]);
  }
  return SendJson(summaries, response);
}

}  // namespace terrafix
