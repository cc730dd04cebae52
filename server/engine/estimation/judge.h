#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/estimation/answer.h"
#include "engine/estimation/evidence.h"
#include "engine/registration/measurement.h"

namespace terrafix {

// A refined pose, and how well the scan is borne out there.
struct Place {
  Pose T_site_body;
  Evidence evidence;
  std::optional<Pose> first_guess = {};  // if a search found it
};

// All that was found for one scan.
struct Findings {
  // The place that fits best among those that the prior allows.
  Place best;
  // How it is constrained. Nothing if not even in height and tilt.
  std::optional<Measurement> measurement;
  // Every other place that was tried, allowed or not.
  std::vector<Place> others;
};

// The sentences of a judgement, as absl::Substitute takes them.
struct Wording {
  const char* unexplained;  // $0 percent
  const char* blocked;      // $0 percent
  const char* unsettled;
  const char* ambiguous;  // $0 places
  const char* overruled;  // $0 metres and $1 degrees
  const char* featureless;
  const char* partly_free;  // $0 directions are pinned down
  const char* loose;        // $0 metres and $1 degrees
};

// What is demanded of a place before it is trusted.
struct Standards {
  enum class IfFree { kWeighRivals, kMismatch, kFeatureless };

  double least_overlap = 0;
  double least_explained = 0;
  double most_blocked = 0;
  double least_rival_z_score = 0;         // over each: see FitZScore
  bool counts_prior_odds = false;         // towards that
  IfFree if_free = IfFree::kWeighRivals;  // for a place with a free direction
  // For a scan that does not fit: the reason, and the words before the cause.
  Reason mismatch_reason = Reason::kNoMatch;
  const char* mismatch = "";
  const Wording& wording;

  // Why a place with this evidence cannot be the right one.
  std::optional<std::string> FlawOf(const Evidence& evidence) const;
};

// What the best place's measurement and the prior make of the pose.
struct Solution {
  bool defies_prior = false;
  std::optional<PoseEstimate> estimate;  // nothing if together they leave the pose open
  bool is_tight = false;                 // enough for a fix, in every direction
  // What the measurement leaves of the pose's doubt.
  double sigma_m = 0;
  double sigma_rad = 0;
};

// A free direction is known to about two degrees, so moving along it also moves the pose across.
inline constexpr double kLeakPerDistance = 0.035;

// What one scan is laid on, a map or another scan, with what was known of its pose there.
class Reference {
 public:
  // `error` is the reference's own, which it adds to every pose. The points must outlive this.
  Reference(const ScanPoints& points, double resolution_m, const Matrix6d& error)
      : points_(points), resolution_m_(resolution_m), error_(error) {}
  virtual ~Reference() = default;

  const ScanPoints& points() const { return points_; }
  const Matrix6d& error() const { return error_; }

  bool AreApart(const Pose& a, const Pose& b) const;
  // The squared Mahalanobis distance of a refined pose from the prior, and whether that is
  // possible.
  double DistanceFromPrior(const Pose& pose) const;
  bool Allows(const Pose& pose) const { return DistanceFromPrior(pose) < kContradiction; }

  // What the prior does not say is taken from `near`, with no information.
  virtual Belief PriorNear(const Pose& near) const = 0;
  // The error across the free directions that comes from moving along them, from a to b.
  virtual Matrix6d LeakBetween(const Pose& a, const Pose& b) const = 0;
  virtual Standards StandardsFor(const Evidence& best) const = 0;
  virtual Solution Solve(const Findings& findings) const = 0;

 private:
  const ScanPoints& points_;
  double resolution_m_;
  Matrix6d error_;
};

// The one place that decides between a fix, a partial fix and none.
Answer Judge(const Reference& reference, const Findings& findings);

}  // namespace terrafix
