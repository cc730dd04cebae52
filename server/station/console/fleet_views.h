// What the page asks about the fleet as it is now.

#pragma once

#include "station/console/exchange.h"

namespace terrafix {

// Each vehicle once, as the replica that heard from it last has it, and each replica's state.
absl::Status ShowFleet(const Exchange& exchange);

// Those that are firing. None if there is no Prometheus.
absl::Status ShowAlerts(const std::string& prometheus, const Exchange& exchange);

}  // namespace terrafix
