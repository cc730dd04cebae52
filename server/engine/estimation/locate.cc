#include "engine/estimation/locate.h"

#include "base/status_macros.h"
#include "engine/estimation/placement.h"
#include "engine/estimation/usable_scan.h"

namespace terrafix {

absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled, Proposer propose) {
  TERRAFIX_ASSIGN_OR_RETURN(Verdict verdict,
                            PlaceBySearch(layer, UsableScan(scan, layer.info()), prior,
                                          Surroundings::kCheck, is_cancelled, propose));
  return std::move(verdict.answer);
}

}  // namespace terrafix
