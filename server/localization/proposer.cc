#include "localization/proposer.h"

#include "search/corners/corners.h"
#include "search/darces/darces.h"

namespace terrafix {

absl::Status CheckSuits(SearchMethod method, const MapInfo& map) {
  if (method == SearchMethod::kCorners && map.kind != MapKind::kSurvey) {
    return absl::InvalidArgumentError("the method corners needs a survey, and this map is a DEM");
  }
  if (method == SearchMethod::kDarces && map.kind != MapKind::kDem) {
    return absl::InvalidArgumentError("the method darces needs a DEM, and this map is a survey");
  }
  return absl::OkStatus();
}

Proposer ProposerFor(SearchMethod method) {
  switch (method) {
    case SearchMethod::kCorners:
      return SearchByCorners;
    case SearchMethod::kDarces:
      return SearchByDarces;
    case SearchMethod::kDefault:
      break;
  }
  return Search;
}

}  // namespace terrafix
