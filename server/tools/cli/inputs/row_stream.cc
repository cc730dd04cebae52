#include "tools/cli/inputs/row_stream.h"

#include <chrono>
#include <random>

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {

absl::StatusOr<client::TrackStream> OpenRowStream(const MapSession& session,
                                                  const std::string& vehicle,
                                                  client::TrackOptions options) {
  // A replay is in no hurry, and its answers must not depend on the link.
  options.adapt_to_link = false;
  options.link_timeout = std::chrono::seconds(30);
  options.reconnect = false;
  if (!vehicle.empty()) return ToStatusOr(session.client.Track(session.map.name, vehicle, options));
  // Two replays with one name would end each other, but a vehicle's token allows only its own.
  auto stream = session.client.Track(session.map.name,
                                     "track-" + std::to_string(std::random_device()()), options);
  if (!stream && stream.error().code == client::Code::kPermissionDenied)
    stream = session.client.Track(session.map.name, session.caller, options);
  return ToStatusOr(std::move(stream));
}

absl::StatusOr<client::Answer> TrackRow(client::TrackStream& stream, const ScanRow& row,
                                        const absl::StatusOr<RowScan>& scan,
                                        const RowMotion& motion) {
  if (!scan.ok()) return FailureOf(client::Reason::kMalformedScan, scan.status());
  const client::Motion known{.odometry = motion.odometry,
                             .is_stamp_assumed = motion.is_stamp_assumed};
  TERRAFIX_RETURN_IF_ERROR(ToStatusOr(stream.Send(scan->view(), PriorOf(row), known)).status());
  TERRAFIX_ASSIGN_OR_RETURN(client::Reply reply, ToStatusOr(stream.Receive()));
  return std::move(reply.answer);
}

}  // namespace terrafix
