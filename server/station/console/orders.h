// What an operator may change. Each body is the JSON of the call's request.

#pragma once

#include "station/console/exchange.h"

namespace terrafix {

// To the replica at which the vehicle is connected.
absl::Status PassOnHint(const Exchange& exchange);

// To each replica that lists the vehicle, unless the one that heard from it last refuses.
absl::Status PassOnDismissal(const Exchange& exchange);

}  // namespace terrafix
