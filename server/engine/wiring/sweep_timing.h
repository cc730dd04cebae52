#pragma once

#include <absl/status/status.h>

#include <optional>
#include <span>
#include <vector>

#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/wiring/measured_step.h"
#include "engine/wiring/warning.h"

namespace terrafix {

// Finds out how the point times of one stream are to be read. Once the vehicle moves fast enough to
// bend its sweeps, a few are deskewed in each of several ways, and the map says which is right.
class SweepTiming {
 public:
  // The scan with its times as they are now read. The gap is that since the last scan, if known.
  Scan Take(Scan scan, std::optional<double> gap_s, bool is_stamp_assumed);
  // By how much that moved the scan's mean time, against the way in which the last was read.
  double shift_s() const { return shift_s_; }
  // How far the stamp may be from where it is taken to lie in the sweep, either way.
  double stamp_error_s() const;
  // The standard deviation of a position, if its sweep may be bent by this turn and is taken as it
  // is.
  double BendAt(double turn_rad_per_s) const;

  // With the same scan as it was sent, the step that ended at it, and its pose at that step's end.
  absl::Status Compare(const Layer& layer, const Scan& sent, const MeasuredStep& step,
                       const Pose& T_site_swept);
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  struct Reading {
    // Of the times that were sent; or without any, seconds for each turn round the lidar.
    double factor = 1;
    double seam_rad = 0;  // without times: the bearing at which a sweep begins
    double log_likelihood = 0;
    double lead = 0;  // over the present reading, since it last trailed that
  };

  void ListReadings(double span_s);
  // Takes in one trial: a log-likelihood for each of the rivals.
  void Tally(std::span<const double> logs, double skew_m);
  Scan Read(Scan scan, const Reading& reading) const;
  bool IsAsSent(const Reading& reading) const { return reading.factor == (has_times_ ? 1 : 0); }

  bool has_times_ = false;
  bool is_stamp_assumed_ = false;
  double span_s_ = 0;  // of the times, as sent
  std::optional<double> shortest_gap_s_;
  Reading reading_{.factor = 0};
  Reading last_reading_{.factor = 0};
  std::vector<Reading> rivals_;  // the present one first
  int trials_ = 0;
  double least_skew_m_ = 0;  // for another trial
  double radius_m_ = 0;      // of the last scan that was compared
  bool is_settled_ = false;
  bool is_disputed_ = false;  // another reading leads in the trials so far
  double shift_s_ = 0;
};

}  // namespace terrafix
