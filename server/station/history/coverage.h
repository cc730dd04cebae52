#pragma once

#include <absl/status/statusor.h>

#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "geodata/store/store.h"
#include "terrafix/v1/fleet.pb.h"

namespace terrafix {

// Where on each map the fleet has had fixes, and how well the map explained its scans there. It is
// kept in the map's folder, to which all replicas add. Thread-safe.
class FleetCoverage {
 public:
  using Cells = std::map<std::pair<int32_t, int32_t>, v1::CoverageCell>;

  explicit FleetCoverage(MapStore& store) : store_(store) {}

  // It never waits for the disk.
  void Add(const Map& map, const v1::Answer& answer, double unix_s);

  void SaveAll();
  absl::StatusOr<v1::GetCoverageResponse> Of(const std::string& map);

 private:
  // A map by its name and first version, since a name may be used again for another place.
  using Site = std::pair<std::string, uint64_t>;

  MapStore& store_;
  std::mutex mutex_;
  std::map<Site, Cells> unsaved_;
};

}  // namespace terrafix
