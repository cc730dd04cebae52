#pragma once

#include <optional>

#include "engine/tracking/follower.h"

namespace terrafix {

// What lidar odometry makes of a scan, from least to most in its favour.
enum class ScanMatch {
  kBroken,    // it should have fitted the earlier scans, and does not
  kBlind,     // it shows mostly dust, or something in the way
  kUnknown,   // there was nothing to compare, or the prediction was too loose
  kPossible,  // it fits, but so would other places
  kSharp,
};

// Watches each scan for signs that it was not taken where the one before left off.
class Continuity {
 public:
  // The chance that the vehicle has strayed. `twin_margin` is by how much the track's place last
  // scored better than a look-alike.
  double StrayChance(const LayerInfo& layer, const Fit& fit, ScanMatch match,
                     std::optional<double> twin_margin, bool has_paused);
  // Whether the scan fitted nothing before it. One such may be a gust of snow; several mean
  // another place.
  bool is_interrupted() const { return misfits_ > 0; }
  // Whether a look-alike that scores less by this margin is within the scatter of the scores, so
  // that a move to it might not show.
  bool CouldMiss(double twin_margin) const;
  // The next scan has nothing to follow from.
  void Restart() {
    usual_score_.reset();
    misfits_ = 0;
  }

 private:
  bool HasScoreDropped(const LayerInfo& layer, double score, std::optional<double> twin_margin);

  std::optional<double> usual_score_;
  double score_variance_ = Square(0.01);  // about the usual one; this is a sparse lidar's
  double score_samples_ = 1;
  int misfits_ = 0;  // in a row
};

}  // namespace terrafix
