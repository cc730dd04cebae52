#include "engine/estimation/examiner.h"

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

constexpr size_t kPointsToGlance = 700;
constexpr size_t kPointsToRefine = 1500;
constexpr size_t kSpotsToCompare = 2000;
// More do not make a pose more accurate: the map's own error is what remains.
constexpr size_t kPointsToCompare = 6000;
constexpr RefineOptions kToGlance = {.max_iterations = 12, .settled_step = 0.03};
constexpr RefineOptions kToSettle = {.annealing = 0.5, .max_iterations = 4};
constexpr RefineOptions kToCompare = {.annealing = 0.3, .max_iterations = 15, .settled_step = 0.01};

// The k-th best wrong place weighs about 1 / k of the first, so these hold most of the weight.
constexpr size_t kBestToExamine = 14;
constexpr size_t kFavouredToExamine = 3;

}  // namespace

Examiner::Examiner(const Layer& layer, const Scan& scan, const IsCancelled& is_cancelled)
    : layer_(layer),
      viewpoint_m_(scan.viewpoint_m),
      is_cancelled_(is_cancelled),
      few_(EvenSample(scan.points_m, kPointsToGlance), layer.info().resolution_m),
      some_(EvenSample(scan.points_m, kPointsToRefine), layer.info().resolution_m),
      points_(EvenSample(scan.points_m, kPointsToCompare), layer.info().resolution_m),
      spots_(layer.info().has_cover
                 ? SpotsAlongBeams(SampleOf(scan, kSpotsToCompare), layer.info().resolution_m)
                 : Cloud(),
             layer.info().resolution_m) {}

Examiner Examiner::Afresh() const {
  Examiner fresh = *this;
  fresh.glances_.clear();
  fresh.places_.clear();
  return fresh;
}

Examiner Examiner::Mirrored() const {
  Examiner mirrored = Afresh();
  mirrored.viewpoint_m_.y() *= -1;
  for (ScanPoints* points : {&mirrored.few_, &mirrored.some_, &mirrored.points_, &mirrored.spots_})
    *points = points->Mirrored();
  return mirrored;
}

absl::Status Examiner::ExamineAll(std::span<const Candidate> candidates) {
  for (const Candidate& candidate : candidates) TERRAFIX_RETURN_IF_ERROR(Examine(candidate, {}));
  return absl::OkStatus();
}

absl::Status Examiner::ExamineInPlace(const Candidate& candidate) {
  return Examine(candidate, kToSettle);
}

absl::Status Examiner::ExamineBestOf(std::span<const Candidate> candidates,
                                     const PriorWeights& prior) {
  for (const Candidate& candidate : candidates)
    TERRAFIX_RETURN_IF_ERROR(GlanceAt(candidate, prior));
  if (glances_.empty()) return absl::OkStatus();
  std::vector<double> scores;
  scores.reserve(glances_.size());
  for (const Glance& glance : glances_) scores.push_back(glance.score);
  const double typical = Quantile(std::move(scores), 0.5);
  std::ranges::stable_sort(glances_, std::greater(), [&](const Glance& glance) {
    return (glance.score - typical) * std::sqrt(glance.overlap);
  });

  size_t favoured = 0;
  for (size_t rank = 0; rank < glances_.size(); ++rank) {
    Glance& glance = glances_[rank];
    const bool is_favourite = glance.is_favoured && ++favoured <= kFavouredToExamine;
    if ((rank < kBestToExamine || is_favourite) && !std::exchange(glance.is_examined, true))
      TERRAFIX_RETURN_IF_ERROR(Examine(glance.candidate, kToCompare));
  }
  return absl::OkStatus();
}

absl::Status Examiner::GlanceAt(const Candidate& candidate, const PriorWeights& prior) {
  if (is_cancelled_()) return absl::CancelledError("the search was stopped");
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer_, few_.AreaAround(candidate.T_site_body)));
  Alignment few(few_, *surface);
  const Pose pose = Refine(few, candidate.T_site_body, kToGlance);
  TERRAFIX_ASSIGN_OR_RETURN(const Evidence evidence,
                            GatherEvidence(layer_, few, pose, viewpoint_m_));
  Glance glance{
      {pose, candidate.first_guess}, evidence.score, evidence.overlap, prior.Of(pose) > 1};
  const auto same = std::ranges::find_if(glances_, [&](const Glance& known) {
    return AreOnePlace(known.candidate.T_site_body, pose);
  });
  if (same == glances_.end()) {
    glances_.push_back(glance);
  } else if (glance.score > same->score && !same->is_examined) {
    // The first guess stays the search's own favourite.
    glance.candidate.first_guess = same->candidate.first_guess;
    *same = glance;
  }
  return absl::OkStatus();
}

absl::Status Examiner::Examine(const Candidate& candidate, const RefineOptions& options) {
  if (is_cancelled_()) return absl::CancelledError("the search was stopped");
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer_, points_.AreaAround(candidate.T_site_body)));
  Alignment some(some_, *surface);
  Place place{.T_site_body = Refine(some, candidate.T_site_body, options),
              .first_guess = candidate.first_guess};
  Alignment all(points_, *surface);
  all.set_inset_m(some.inset_m());
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence,
                            GatherEvidence(layer_, all, place.T_site_body, viewpoint_m_));
  if (place.evidence.overlap == 0) return absl::OkStatus();
  Alignment spots(spots_, *surface);
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence.clearance,
                            GatherClearance(layer_, spots, place.T_site_body));

  const auto same = std::ranges::find_if(places_, [&](const Place& known) {
    return AreOnePlace(known.T_site_body, place.T_site_body);
  });
  if (same == places_.end()) {
    places_.push_back(std::move(place));
  } else if (place.evidence.score > same->evidence.score) {
    same->T_site_body = place.T_site_body;
    same->evidence = std::move(place.evidence);
  }
  return absl::OkStatus();
}

bool Examiner::AreOnePlace(const Pose& a, const Pose& b) const {
  return DisplacementBetween(a, b, points_.radius_m()) <
         kSamePlaceResolutions * layer_.info().resolution_m;
}

}  // namespace terrafix
