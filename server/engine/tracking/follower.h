#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "engine/estimation/decide.h"
#include "engine/hypotheses/reach.h"
#include "engine/odometry/deskew.h"
#include "engine/tracking/map_fit.h"

namespace terrafix {

// What came of laying one sweep on the map at one place.
struct Fit {
  Answer alone;  // as if the place were beyond doubt
  std::optional<MapFit> on_map = {};
  std::optional<double> score = {};  // if enough of it lay over the map
  bool is_displaced = false;         // it fits, but far from the prediction
  bool has_lost_points = false;      // so many since the last scan that it would score less anyway
  bool is_blind = false;             // so that its misfit says nothing of the place
};

// By how much a scan may score less than an earlier one, and still be taken for the same place.
double LargestSteadyDrop(const LayerInfo& layer, double earlier_score);

// Places one vehicle's sweeps by refining their predictions, with no search.
//
// Measuring a pose costs more than refining it, and the answer changes only with the view. So a
// measurement that was tight is kept for a few scans, for as long as they fit as well as it did.
class Follower {
 public:
  explicit Follower(const Layer& layer) : layer_(&layer) {}

  // No rivals are weighed, so a scan that fits much worse than the last that did is not on the map.
  absl::StatusOr<Fit> Follow(const Sweep& sweep, const PoseEstimate& prediction, Pace pace);
  // A search has vouched for the next scan, however well it fits.
  void Restart() {
    placed_score_ = 0;
    kept_.reset();
  }

 private:
  struct KeptMeasurement {
    Measurement measurement;
    double score = 0;
    int reuses = 0;
  };

  absl::StatusOr<Fit> ByRefinement(const Sweep& sweep, Alignment& alignment,
                                   const PoseEstimate& prediction, const Prior& prior, Pace pace);
  absl::StatusOr<Fit> ByRelief(const Sweep& sweep, Alignment& alignment,
                               const PoseEstimate& prediction) const;
  std::optional<Measurement> MeasureOrReuse(Alignment& alignment, const Place& place);
  std::optional<Measurement> Reuse(Alignment& alignment, const Pose& pose, const Probe& probe);

  const Layer* layer_;
  double placed_score_ = 0;
  double points_in_view_ = 0;  // of the last scan
  std::optional<KeptMeasurement> kept_;
  int misses_ = 0;  // scans in a row that were not tight
};

}  // namespace terrafix
