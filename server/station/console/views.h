// What the page asks for.

#pragma once

#include <httplib.h>

#include "station/console/replicas.h"

namespace terrafix {

// Each vehicle once, as the replica that heard from it last has it, and each replica's state.
absl::Status ShowFleet(Replicas& replicas, const std::string& token, httplib::Response& response);

absl::Status ShowMaps(Replicas& replicas, const std::string& token, httplib::Response& response);

// The heights and then any sigmas as floats, and their grid as JSON in the header Terrafix-Grid.
// The parameters are map, layer, cells, and optionally bounds.
absl::Status ShowSurface(Replicas& replicas, const std::string& token,
                         const httplib::Request& request, httplib::Response& response);

// Those that are firing. None if there is no Prometheus.
absl::Status ShowAlerts(const std::string& prometheus, httplib::Response& response);

}  // namespace terrafix
