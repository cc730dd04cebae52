#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "tools/cli/connection/map_session.h"
#include "tools/cli/inputs/row_scan.h"
#include "tools/cli/inputs/rows.h"

namespace terrafix {

// A stream for recorded scans. Without a vehicle's name, it gets a new one.
absl::StatusOr<client::TrackStream> OpenRowStream(const MapSession& session,
                                                  const std::string& vehicle,
                                                  client::TrackOptions options = {});

// Sends the row and waits for its answer. An error means that the stream has ended.
absl::StatusOr<client::Answer> TrackRow(client::TrackStream& stream, const ScanRow& row,
                                        const absl::StatusOr<RowScan>& scan,
                                        const RowMotion& motion);

}  // namespace terrafix
