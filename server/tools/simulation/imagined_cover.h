// What could stand on the ground that a survey shows, given how little of it the survey saw.

#pragma once

#include <cstdint>
#include <vector>

#include "engine/map/layer.h"
#include "tools/simulation/world.h"

namespace terrafix {

// A part of a survey.
struct SurveyPatch {
  HeightGrid ground;
  std::vector<SurveyPoint> points;
  double spacing_m = 0;  // of the returns, before they were thinned
};

// Roofs and foliage on the imagined `ground`. The sparser the survey, the farther they are from
// where it shows them. Some have gone, and some foliage is where no aerial survey sees it.
Cover ImagineCover(const SurveyPatch& survey, const HeightGrid& ground, const LayerInfo& layer,
                   uint64_t seed);

// On open ground, and not at `keep_clear_m`.
void ParkVehicles(const Eigen::Vector2d& keep_clear_m, uint64_t seed, World& world);

}  // namespace terrafix
