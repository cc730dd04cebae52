#pragma once

#include <memory>

#include "maps/map.h"
#include "search/matcher.h"

namespace terrafix {

// Scores a place by how well the scan and the survey agree on where something stands at which
// height above the ground. The map must outlive the matcher.
std::unique_ptr<Matcher> MakeSurveyMatcher(const Map& map, const Cloud& levelled_m);

}  // namespace terrafix
