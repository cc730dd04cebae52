#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "engine/estimation/decision_constants.h"
#include "engine/tracking/tracker.h"
#include "methods/darces/darces.h"

namespace terrafix {

// Two things that disagree by more than this squared distance are not both believed. Six honest
// degrees of freedom exceed it once in 1,000 times, and a false alarm only widens a covariance.
inline constexpr double kStrain = 22.5;

// An error granted to a measurement beyond its stated one, because something contradicts it.
struct Inflation {
  double shift_m = 0;
  double turn_rad = 0;

  void Cover(const Vector6d& gap) {
    shift_m = std::max(shift_m, gap.head<3>().norm());
    turn_rad = std::max(turn_rad, gap.tail<3>().norm());
  }
  bool is_granted() const { return shift_m > 0 || turn_rad > 0; }
  Matrix6d Covariance() const { return DiagonalCovariance(shift_m, shift_m, turn_rad, turn_rad); }
};

// How far each of a stop's measurements is believed, given those of the other stops.
struct Trust {
  bool is_inlier = false;          // its fix is believed
  bool is_tied_to_inlier = false;  // by odometry
  bool is_sure = false;            // so firmly that, in a conflict, the odometry is at fault
  Inflation step;
  Inflation prior;
  Inflation observation;
};

struct Stop {
  TrackInput input;
  std::optional<OdometryMotion> step;  // from the stop before

  // From the tracker, forward or backward: whichever was surer.
  Answer answer;
  std::optional<MapFit> fit;     // at the stamp, and only with the answer's estimate
  std::vector<PeakMatch> peaks;  // if any, they stand in for the fit

  Trust trust;
  std::optional<Pose> guess;  // of T_site_body, if anything ties the stop to the map

  bool has_times() const { return !input.scan.times_s.empty(); }
  bool is_fix() const { return fit && answer.status == FixStatus::kFix; }
  bool is_partial() const { return fit && !is_fix(); }
  bool is_sure() const { return fit && answer.wrong_place_chance <= kDecision.most_fix_chance; }
  bool has_map_term() const { return trust.is_inlier || is_partial(); }
};

// Successive stops, of which all but the first have a step.
using Chain = std::span<Stop>;

}  // namespace terrafix
