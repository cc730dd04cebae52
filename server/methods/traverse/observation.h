#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "base/cancellation.h"
#include "engine/estimation/locate.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "methods/selection/search_method.h"

namespace terrafix {

// What a search made of one stop's scan.
struct Observation {
  Answer answer;
  bool contradicts_prior = false;
  // The rest is set with the answer's estimate.
  Belief by_scan;  // with neither the prior nor the map's own error
  Matrix6d local_map_error = Matrix6d::Zero();
  double scan_radius_m = 0;

  bool is_fix() const { return answer.status == FixStatus::kFix; }
  bool is_partial() const { return answer.status == FixStatus::kPartial; }
  bool is_ambiguous() const {
    return answer.reason == Reason::kAmbiguous || answer.rivals.size() > 1;
  }
  // What the map says of the pose, apart from any shift of the whole map.
  Belief ByMap() const { return Widened(by_scan, local_map_error); }
};

enum class PriorSource { kUser, kOtherStops, kAFixAndOdometry };

// Searches what the prior leaves open. The places of an `earlier` answer compete too, so a narrow
// prior cannot hide a place that fits much better. The only error is CANCELLED.
absl::StatusOr<Observation> ObserveStop(const Layer& layer, const Scan& scan, const Prior& prior,
                                        SearchMethod method, const Answer& earlier,
                                        PriorSource source, const IsCancelled& is_cancelled);

// Where the answer says that the scan fits: its pose, or its rivals.
std::vector<Pose> PlacesOf(const Answer& answer);

}  // namespace terrafix
