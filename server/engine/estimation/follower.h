#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "engine/estimation/locate.h"
#include "engine/estimation/tracker.h"
#include "engine/odometry/deskew.h"

namespace terrafix {

// What a vehicle's last pose on the map passes on to the scans that follow from it.
struct Lock {
  double wrong_place_chance = 1;
  Diagnostics seen{.overlap = 1, .explained = 1};
};

// Places one vehicle's sweeps by refining their predictions, with no search.
//
// Measuring a pose costs more than refining it, and the answer changes only with the view. So a
// measurement that gave a fix is kept for a few scans, for as long as they fit as well as it did.
class Follower {
 public:
  explicit Follower(const Layer& layer) : layer_(layer) {}

  // The prediction must follow from the lock. No rivals are weighed, so the answer has the lock's
  // doubt, and a scan that fits much worse than the lock's did gets no pose.
  absl::StatusOr<Verdict> Follow(const Sweep& sweep, const PoseEstimate& prediction,
                                 const Lock& lock, Pace pace = Pace::kEasy);

 private:
  struct KeptMeasurement {
    Measurement measurement;
    double score = 0;
    int reuses = 0;
  };

  std::optional<Measurement> MeasureOrReuse(Alignment& alignment, const Place& place);

  const Layer& layer_;
  std::optional<KeptMeasurement> kept_;
  int misses_ = 0;  // scans in a row without a fix
};

}  // namespace terrafix
