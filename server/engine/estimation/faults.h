#pragma once

#include <absl/status/status.h>

#include "engine/estimation/examiner.h"

namespace terrafix {

// A search takes it for granted that the prior's heading is right, that its position is not far
// off, and that the scan is right-handed. If one of these fails, the true place is never examined,
// and a lucky wrong one may stand out.
//
// Searches as if each fault had occurred, and adds the places that it finds to the doubt about the
// heaviest of the examiner's.
absl::Status WeighFaults(const Layer& layer, const Scan& scan, const Examiner& examiner,
                         const Weighing& weighing, const IsCancelled& is_cancelled, Doubt& doubt);

}  // namespace terrafix
