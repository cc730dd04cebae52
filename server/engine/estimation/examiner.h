#pragma once

#include <absl/status/status.h>

#include <span>
#include <vector>

#include "engine/estimation/weigh.h"
#include "engine/registration/refine.h"
#include "engine/search/search.h"

namespace terrafix {

// Lays one scan on a map at candidate after candidate, and keeps the distinct places. The layer
// and `is_cancelled` must outlive it.
class Examiner {
 public:
  Examiner(const Layer& layer, const Scan& scan, const IsCancelled& is_cancelled);

  const ScanPoints& points() const { return points_; }
  const Eigen::Vector3f& viewpoint_m() const { return viewpoint_m_; }
  const std::vector<Place>& places() const { return places_; }
  Likelihoods Compare() const { return Compare(places_); }
  // The places may also be those of an examiner that was made from this one.
  Likelihoods Compare(std::span<const Place> places) const {
    return {layer_.info(), points_, spots_, places};
  }

  // An examiner of the same points that has no places yet, and one of their mirror image.
  Examiner Afresh() const;
  Examiner Mirrored() const;

  absl::Status ExamineAll(std::span<const Candidate> candidates);
  // Refines too briefly for the place to slide away along a free direction.
  absl::Status ExamineInPlace(const Candidate& candidate);
  // Glances at all, and examines those that are among the best so far, or that the prior favours.
  // The rest would weigh next to nothing.
  absl::Status ExamineBestOf(std::span<const Candidate> candidates, const PriorWeights& prior);

 private:
  struct Glance {
    Candidate candidate;
    double score = 0;
    double overlap = 0;
    bool is_favoured = false;
    bool is_examined = false;
  };

  absl::Status GlanceAt(const Candidate& candidate, const PriorWeights& prior);
  absl::Status Examine(const Candidate& candidate, const RefineOptions& options);
  bool AreOnePlace(const Pose& a, const Pose& b) const;

  const Layer& layer_;
  Eigen::Vector3f viewpoint_m_;
  const IsCancelled& is_cancelled_;
  ScanPoints few_;
  ScanPoints some_;
  ScanPoints points_;
  ScanPoints spots_;
  std::vector<Glance> glances_;
  std::vector<Place> places_;
};

}  // namespace terrafix
