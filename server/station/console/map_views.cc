#include "station/console/map_views.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <nlohmann/json.hpp>

#include "base/status_macros.h"

namespace terrafix {
namespace {

nlohmann::json BoundsJson(const client::Bounds& bounds) {
  return {bounds.min_x_m, bounds.min_y_m, bounds.max_x_m, bounds.max_y_m};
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

template <typename Stub, typename Request, typename Reply>
absl::Status Relay(const Exchange& exchange, Replica::Method<Stub, Request, Reply> method,
                   const Request& request) {
  TERRAFIX_ASSIGN_OR_RETURN(const Replica replica, exchange.AnyReplica());
  TERRAFIX_ASSIGN_OR_RETURN(const Reply reply, replica.Call(method, request));
  return exchange.SendMessage(reply);
}

}  // namespace

absl::Status ShowMaps(const Exchange& exchange) {
  TERRAFIX_ASSIGN_OR_RETURN(const Replica replica, exchange.AnyReplica());
  const client::Result<client::MapListing> listing = replica.client().ListMaps();
  if (!listing) return StatusOf(listing.error());
  nlohmann::json maps = nlohmann::json::array();
  for (const client::Map& map : listing->maps) {
    maps.push_back({{"name", map.name},
                    {"version", map.version},
                    {"crs", map.crs_name},
                    {"bounds", BoundsJson(map.bounds)},
                    {"heights", {map.min_z_m, map.max_z_m}}});
  }
  return exchange.SendJson(maps);
}

absl::Status ShowSurface(const Exchange& exchange) {
  const httplib::Request& request = exchange.request;
  static const std::map<std::string, client::Layer> kLayers = {{"map", client::Layer::kMap},
                                                               {"live", client::Layer::kLive},
                                                               {"change", client::Layer::kChange},
                                                               {"ground", client::Layer::kGround}};
  const auto layer = kLayers.find(request.get_param_value("layer"));
  uint32_t cells = 0;
  if (layer == kLayers.end() || !absl::SimpleAtoi(request.get_param_value("cells"), &cells))
    return absl::InvalidArgumentError("give a layer and a number of cells");
  TERRAFIX_ASSIGN_OR_RETURN(const std::optional<client::Bounds> bounds, BoundsIn(request));
  TERRAFIX_ASSIGN_OR_RETURN(const Replica replica, exchange.AnyReplica());
  const auto surface =
      replica.client().GetSurface(request.get_param_value("map"),
                                  {.layer = layer->second, .bounds = bounds, .max_cells = cells});
  if (!surface) return StatusOf(surface.error());

  std::vector<float> values = surface->heights_m;
  values.insert(values.end(), surface->sigmas_m.begin(), surface->sigmas_m.end());
  const nlohmann::json grid = {{"bounds", BoundsJson(surface->bounds)},
                               {"columns", surface->columns},
                               {"rows", surface->rows},
                               {"scale", {surface->scale_x, surface->scale_y}}};
  exchange.response.set_header("Terrafix-Grid", grid.dump());
  exchange.response.set_content(reinterpret_cast<const char*>(values.data()),
                                values.size() * sizeof(float), "application/octet-stream");
  return absl::OkStatus();
}

absl::Status ShowMap(const Exchange& exchange) {
  v1::GetMapRequest request;
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_name(), exchange.Name("map"));
  return Relay(exchange, &MapStub::GetMap, request);
}

absl::Status ShowMapVersions(const Exchange& exchange) {
  v1::ListMapVersionsRequest request;
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_name(), exchange.Name("map"));
  return Relay(exchange, &MapStub::ListMapVersions, request);
}

absl::Status ShowCoverage(const Exchange& exchange) {
  v1::GetCoverageRequest request;
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_map(), exchange.Name("map"));
  return Relay(exchange, &FleetStub::GetCoverage, request);
}

}  // namespace terrafix
