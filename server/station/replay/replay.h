#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "engine/geometry/scan.h"
#include "geodata/scans/scan_list.h"
#include "geodata/store/map.h"
#include "terrafix/answer.h"
#include "terrafix/track.h"

namespace terrafix {

struct ReplayedScan {
  ScanRow row;  // named by the client's number for it, with its stamp and prior
  // In the body frame. It reads the record again.
  std::function<absl::StatusOr<Scan>()> read_points;
  client::Answer answer;  // a scan that was skipped is skipped again
  // Nothing if the stream closed, or the server was killed, during the work.
  std::optional<client::Answer> recorded;
  bool is_as_recorded = false;  // in all but the time that it took
};

struct ReplayOptions {
  std::filesystem::path record;
  // Gives a version that the record names. It is not asked if there is another map.
  std::function<absl::StatusOr<std::shared_ptr<const Map>>(const std::string&, uint64_t)> open_map;
  std::shared_ptr<const Map> other_map = {};
  // In place of the recorded ones.
  std::optional<client::SearchMethod> search_method = {};
  std::optional<client::TemporalMethod> temporal_method = {};
  // The stream's earlier parts that lie beside the file are always run. This reports them too.
  bool reports_earlier_parts = false;

  // In the order in which the scans were sent.
  std::function<absl::Status(ReplayedScan)> on_scan;
  // For people: why the answers may differ from the record's, or that it ends early.
  std::function<void(const std::string&)> on_note;
};

// Quick enough to call before a map is ingested, which someone with a ROS bag would do in vain.
absl::Status CheckIsRecord(const std::filesystem::path& path);

// Runs a record through the tracker again, in the turns that the station gave it.
absl::Status Replay(const ReplayOptions& options);

}  // namespace terrafix
