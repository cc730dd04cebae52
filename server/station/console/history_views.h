// What the page asks about a vehicle's past. The parameters are the fields of each call's request.

#pragma once

#include "station/console/exchange.h"

namespace terrafix {

absl::Status ShowTimeline(const Exchange& exchange);

// Every moment from `after` to `until`, as a CSV file.
absl::Status ExportTimeline(const Exchange& exchange);

// Without a time, the latest, from the replica that heard from the vehicle last.
absl::Status ShowScan(const Exchange& exchange);

// Those of all replicas, each once. It counts as recording if any of them is.
absl::Status ShowRecords(const Exchange& exchange);

// A record's file, passed on piece by piece.
absl::Status ExportRecord(const Exchange& exchange);

}  // namespace terrafix
