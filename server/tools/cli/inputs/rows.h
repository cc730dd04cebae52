// From the rows of a scan list to what the client takes.

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/geometry/scan.h"
#include "geodata/scans/scan_list.h"
#include "terrafix/motion.h"
#include "terrafix/scan.h"

namespace terrafix {

client::Prior PriorOf(const ScanRow& row);

struct RowMotion {
  double stamp_s = 0;
  std::optional<client::Odometry> odometry;  // of the body
  bool is_stamp_assumed = false;
};

// One for each row of a vehicle's list.
std::vector<RowMotion> MotionsOf(std::span<const ScanRow> rows,
                                 const std::optional<client::Pose>& mounting);

// It points into `scan`, which must outlive it.
client::Scan ViewOf(const Scan& scan);

}  // namespace terrafix
