#pragma once

#include <array>
#include <span>

#include "engine/registration/columns.h"

namespace terrafix {

// The inner loops of registration, dispatched at run time to the widest vectors of the processor.

// Turns the points by a row-major rotation, and raises each by `rise_per_m2` times its squared
// horizontal range: seen from the map, a level beam climbs as the body curves away under it.
void PlacePoints(const VectorColumns& points_m, const std::array<float, 9>& rotation,
                 float rise_per_m2, VectorColumns& offsets_m);

// Turns each offset on by the angular velocity times its time, which must come to a small angle.
void SpinPoints(const std::vector<float>& times_s, const std::array<float, 3>& spin_rad_per_s,
                VectorColumns& offsets_m);

// Extra variance that widens the robust cost while the pose has not settled yet.
struct Annealing {
  float shift_m2 = 0;
  float turn_rad2 = 0;
};

// Sums over robust factors, for the six parameters of Vector6d. The Gauss-Newton matrix is given by
// its blocks, row by row, and of a symmetric block only the upper triangle.
struct FactorSums {
  std::array<float, 6> gradient{};
  std::array<float, 6> shift_shift{};
  std::array<float, 9> shift_turn{};
  std::array<float, 6> turn_turn{};

  // The inset of walls: its coupling to the six parameters, its gradient, and its own stiffness.
  std::array<float, 8> inset{};

  // A spin turns each point by its time, so its sums are those of a turn, weighted by time.
  std::array<float, 3> spin_gradient{};
  std::array<float, 9> shift_spin{};
  std::array<float, 6> turn_spin{};
  std::array<float, 6> spin_spin{};
};

// Without times, the spin's sums are left at zero.
FactorSums SumFactors(const VectorColumns& offsets_m, const Matches& matches, Annealing annealing,
                      std::span<const float> times_s = {});

// The gradient alone, of the points from `begin` up to `end`.
std::array<float, 6> SumGradient(const VectorColumns& offsets_m, const Matches& matches,
                                 size_t begin, size_t end);

// Moves each wall that a point meets away from the body, by the inset.
void InsetWalls(const VectorColumns& offsets_m, float inset_m, Matches& matches);

// One minus each point's robust cost: 1 on the surface, and 0 far from it or without a match.
// NaN over a hole.
void RateAgreement(const Matches& matches, std::vector<float>& agreements);

}  // namespace terrafix
