#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "engine/estimation/map_reference.h"
#include "engine/estimation/tracker.h"
#include "engine/odometry/deskew.h"

namespace terrafix {

// Whether a scan fits about as well as an earlier one did, which at a wrong place it would not.
bool IsSteady(double score, double earlier_score);

// What speaks for a prediction, apart from the map.
enum class Witness { kNone, kOdometry };

// Places one vehicle's sweeps by refining their predictions, with no search.
//
// Measuring a pose costs more than refining it, and the answer changes only with the view. So a
// measurement that gave a fix is kept for a few scans, for as long as they fit as well as it did.
class Follower {
 public:
  explicit Follower(const Layer& layer) : layer_(layer) {}

  // The prediction must follow from an earlier pose on this map.
  absl::StatusOr<Verdict> Follow(const Sweep& sweep, const PoseEstimate& prediction,
                                 Pace pace = Pace::kEasy, Witness witness = Witness::kNone);

 private:
  struct KeptMeasurement {
    Measurement measurement;
    double score = 0;
    int reuses = 0;
  };

  std::optional<Measurement> MeasureOrReuse(Alignment& alignment, const Place& place,
                                            bool is_witnessed);

  const Layer& layer_;
  std::optional<KeptMeasurement> kept_;
  int misses_ = 0;  // scans in a row without a fix
};

// A search demands a place that would stand out in a whole map. Less will do for one that odometry
// has led to from a fix afar, if the search found none better. Otherwise its verdict stands.
absl::StatusOr<Verdict> ConfirmedByOdometry(const Layer& layer, const Sweep& sweep,
                                            const PoseEstimate& prediction,
                                            const Verdict& searched);

}  // namespace terrafix
