#pragma once

#include <limits>
#include <vector>

#include "methods/darces/hypothesis.h"

namespace terrafix::darces {

// Hypotheses with about the same pose as the fittest of them.
struct Cluster {
  Hypothesis best;
  std::vector<double> misfits_m;  // of the fittest few, in order
};

// Keeps the fittest clusters among any number of hypotheses, in bounded memory.
class Clusters {
 public:
  // Poses agree if they put the scan, which has that radius, within `agreement_m` of each other.
  Clusters(size_t capacity, double agreement_m, double radius_m)
      : capacity_(capacity), agreement_m_(agreement_m), radius_m_(radius_m) {}

  // A hypothesis that fits worse than this is not kept.
  double worst_misfit_m() const { return worst_misfit_m_; }

  void Offer(const Hypothesis& hypothesis);

  // The fittest first.
  std::vector<Cluster> Ranked();

 private:
  bool Agree(const Hypothesis& a, const Hypothesis& b) const;

  size_t capacity_;
  double agreement_m_;
  double radius_m_;
  double worst_misfit_m_ = std::numeric_limits<double>::max();
  std::vector<Hypothesis> hypotheses_;
};

// The paper's rule: a solution is a group of hypotheses that agree, and all have a high fitness.
bool IsSolution(const Cluster& cluster, double best_misfit_m);

}  // namespace terrafix::darces
