#include "station/replay/replay_outcome.h"

#include <cmath>

#include "base/status_macros.h"
#include "from_proto.h"
#include "station/conversions/conversions.h"
#include "station/recording/part_reader.h"

namespace terrafix {
namespace {

// With as much of the prior as a plot shows.
ScanRow RowOf(const v1::TrackRequest::Update& update, bool is_usable) {
  ScanRow row{.scan = std::to_string(update.sequence())};
  if (std::isfinite(update.scan().stamp())) row.stamp_s = update.scan().stamp();
  if (!is_usable) return row;
  const v1::Prior& prior = update.prior();
  if (prior.has_map_position()) {
    row.xy_m = {prior.map_position().x(), prior.map_position().y()};
    row.sigma_xy_m = prior.map_position().sigma();
  } else if (prior.has_geographic_position()) {
    const v1::Prior::GeographicPosition& position = prior.geographic_position();
    row.lat_lon = {position.latitude_deg(), position.longitude_deg()};
    row.sigma_xy_m = position.sigma();
  }
  if (prior.has_yaw()) row.yaw_rad = prior.yaw().mean();
  if (prior.has_true_heading()) row.heading_true_rad = prior.true_heading().mean();
  if (prior.has_tilt()) {
    row.roll_rad = prior.tilt().roll();
    row.pitch_rad = prior.tilt().pitch();
  }
  return row;
}

std::string TimelessBytesOf(v1::Answer answer) {
  answer.clear_elapsed_ms();
  return answer.SerializeAsString();
}

}  // namespace

ReplayOutcome::ReplayOutcome(const std::filesystem::path& record, const StreamEvent& request,
                             v1::Answer answer)
    : answer_(std::move(answer)) {
  // Nothing has checked the prior of a scan that was skipped.
  const bool is_usable =
      answer_.reason() != v1::REASON_SKIPPED && answer_.reason() != v1::REASON_MALFORMED_SCAN;
  scan_.row = RowOf(std::get<SharedRequest>(request.content)->update(), is_usable);
  scan_.read_points = [record, number = request.number,
                       time_ns = request.time_ns]() -> absl::StatusOr<Scan> {
    TERRAFIX_ASSIGN_OR_RETURN(const SharedRequest read,
                              ReadRequest(record, number, time_ns, time_ns));
    return FromProto(read->update().scan());
  };
}

ReplayedScan ReplayOutcome::Reported() const {
  ReplayedScan scan = scan_;
  scan.answer = client::FromProto(answer_);
  if (!recorded_) return scan;
  scan.recorded = client::FromProto(*recorded_);
  scan.is_as_recorded = TimelessBytesOf(answer_) == TimelessBytesOf(*recorded_);
  return scan;
}

}  // namespace terrafix
