#pragma once

#include <absl/status/statusor.h>

#include <algorithm>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "station/recording/record_folder.h"
#include "station/recording/stream_event.h"

namespace terrafix {

// The year 2255, whose nanoseconds still fit 63 bits.
inline constexpr double kLatestUnixS = 9e9;

inline uint64_t NsOf(double unix_s) {
  return static_cast<uint64_t>(std::max(unix_s, 0.0) * kNsPerS);
}

// A vehicle's records that may have something of these times. None without a folder.
inline absl::StatusOr<std::vector<KeptRecord>> RecordsBetween(const RecordFolder* folder,
                                                              const std::string& vehicle,
                                                              double first_s, double last_s) {
  // A file server's clock, which dates the files, may be behind the station's.
  constexpr double kClockSlackS = 60;
  if (folder == nullptr) return std::vector<KeptRecord>();
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<KeptRecord> records, folder->List(vehicle));
  std::erase_if(records, [&](const KeptRecord& record) {
    return record.written_unix_s + kClockSlackS < first_s || record.name.opened_unix_s() > last_s;
  });
  return records;
}

}  // namespace terrafix
