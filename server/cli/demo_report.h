#pragma once

#include <absl/status/status.h>

#include <optional>
#include <span>
#include <string>

#include "geometry/pose.h"
#include "geometry/scan.h"
#include "io/scan_list.h"
#include "terrafix/answer.h"

namespace terrafix {

// One scan of the demo, with the server's answer and the truth.
struct DemoStop {
  ScanRow row;
  Scan scan;
  Pose truth;  // T_map_sensor
  client::Answer answer;
};

struct DemoSummary {
  // Such as "20 fixes from 20 scans, 0 wrong; ...".
  std::string InWords() const;

  size_t scans = 0;
  size_t fixes = 0;
  size_t wrong_fixes = 0;
  size_t fixes_inside_ellipse = 0;
  std::optional<double> median_error_m;  // of the fixes, in three dimensions
};

DemoSummary Summarize(std::span<const DemoStop> stops);

// A table and its totals, or one line of JSON.
absl::Status PrintDemoReport(std::span<const DemoStop> stops, bool json);

}  // namespace terrafix
