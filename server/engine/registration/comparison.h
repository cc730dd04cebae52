#pragma once

#include <span>

#include "engine/registration/scan_points.h"

namespace terrafix {

// How surely the scan fits better at one pose than at another, in standard deviations, from its
// points' agreements at both. Each patch casts one vote, weighted by the root of its difference,
// so the result is at most the square root of the number of patches that differ: one object proves
// little.
double FitZScore(const ScanPoints& points, std::span<const float> agreements,
                 std::span<const float> other_agreements);

}  // namespace terrafix
