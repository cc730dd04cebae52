#include "methods/selection/search_method.h"

#include "methods/corners/corners.h"
#include "methods/darces/darces.h"

namespace terrafix {

absl::Status CheckSuits(SearchMethod method, const Layers& layers) {
  if (method == SearchMethod::kDefault) return absl::OkStatus();
  for (size_t index = 0; index < layers.size(); ++index) {
    if (ProposersFor(method).For(layers[index].info()) != nullptr) return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      method == SearchMethod::kCorners ? "the method corners needs a survey, and this map is a DEM"
                                       : "the method darces needs a DEM, and this map is a survey");
}

Proposers ProposersFor(SearchMethod method) {
  return {.with_cover = method == SearchMethod::kCorners ? SearchByCorners : nullptr,
          .on_bare_ground = method == SearchMethod::kDarces ? SearchByDarces : nullptr};
}

}  // namespace terrafix
