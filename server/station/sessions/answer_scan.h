#pragma once

#include <absl/status/statusor.h>

#include <functional>

#include "engine/estimation/answer.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "geodata/store/map.h"
#include "station/telemetry/metrics.h"
#include "terrafix/v1/types.pb.h"

namespace terrafix {

// What places a scan, and the stage that its time counts towards.
struct Placer {
  Stage stage;
  std::function<absl::StatusOr<Answer>(Scan, const Prior&)> place;
};

// Decodes a scan, has it placed, and encodes the answer. An unusable scan is an answer. The errors
// are INVALID_ARGUMENT for the prior, and those of the placer.
absl::StatusOr<v1::Answer> AnswerScan(const Map& map, const v1::Scan& scan, const v1::Prior& prior,
                                      const Placer& placer, Metrics& metrics);

}  // namespace terrafix
