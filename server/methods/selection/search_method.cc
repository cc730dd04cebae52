#include "methods/selection/search_method.h"

#include "methods/corners/corners.h"
#include "methods/darces/darces.h"

namespace terrafix {

absl::Status CheckSuits(SearchMethod method, const LayerInfo& layer) {
  if (method == SearchMethod::kCorners && !layer.has_cover) {
    return absl::InvalidArgumentError("the method corners needs a survey, and this map is a DEM");
  }
  if (method == SearchMethod::kDarces && layer.has_cover) {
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
  return nullptr;
}

}  // namespace terrafix
