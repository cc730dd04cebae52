// From the rows of a scan list to what fusion takes.

#pragma once

#include <absl/status/statusor.h>

#include <span>
#include <vector>

#include "methods/fusion/posed_scan.h"
#include "terrafix/answer.h"
#include "terrafix/map.h"
#include "tools/cli/inputs/rows.h"

namespace terrafix {

// Each row's pose and sigmas as they stand, without sensors. The error names a row that has none.
absl::StatusOr<std::vector<PosedScan>> ListedPoses(const std::string& list,
                                                   std::span<const ScanRow> rows,
                                                   std::span<const RowMotion> motions);

// Nothing unless the answer is a fix.
std::optional<PosedScan> FixedPose(const client::Answer& answer, const client::Map& map,
                                   double body_radius_m);

// In the body frame, without the masked returns.
std::vector<SensorScan> SensorsOf(const client::Scan& scan);

}  // namespace terrafix
