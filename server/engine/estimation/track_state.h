#pragma once

#include "engine/estimation/answer.h"

namespace terrafix {

// What the keyframes say about the present scan, from least to most in its favour.
enum class Continuity {
  kBroken,    // it does not fit them: the vehicle has been carried off
  kUnknown,   // there was nothing to compare, or the prediction was too loose
  kPossible,  // it fits, but so would other places
  kCertain,
};

// How a track stands to the map between two scans, from worst to best.
enum class Phase {
  kUnplaced,  // its frame is an arbitrary one
  kInDoubt,   // it is in the site's frame, but gave no pose for the last scan
  kCoasting,
  kPartial,
  kFixed,
};

class TrackState {
 public:
  explicit TrackState(Phase phase) : phase_(phase) {}

  Phase phase() const { return phase_; }
  // Whether the last scan fitted nothing before it, and the track has not been given up yet.
  bool is_interrupted() const { return broken_scans_ > 0; }

  // Moves on by what became of a scan.
  void Advance(FixStatus status, Continuity continuity) {
    broken_scans_ = continuity == Continuity::kBroken ? broken_scans_ + 1 : 0;
    phase_ = PhaseAfter(status);
    if (broken_scans_ >= kScansToGiveUp) *this = TrackState(Phase::kUnplaced);
  }

 private:
  // One scan that fits nothing before it may be a cloud of dust. Several mean another place.
  static constexpr int kScansToGiveUp = 3;

  Phase PhaseAfter(FixStatus status) const {
    if (status == FixStatus::kFix) return Phase::kFixed;
    if (status == FixStatus::kPartial) return Phase::kPartial;
    if (status == FixStatus::kCoasting) return Phase::kCoasting;
    return phase_ == Phase::kUnplaced ? Phase::kUnplaced : Phase::kInDoubt;
  }

  Phase phase_;
  int broken_scans_ = 0;  // in a row
};

}  // namespace terrafix
