#include "methods/darces/landmarks.h"

#include "base/status_macros.h"
#include "methods/darces/consensus.h"

namespace terrafix {

absl::StatusOr<std::vector<PeakMatch>> MatchPeaks(const Layer& layer, const Scan& scan,
                                                  const Pose& T_site_body) {
  // A pose that fits the map is at least as level as an inclinometer.
  constexpr double kTiltSigmaRad = Radians(1);
  const Eigen::Vector3d angles_rad = AnglesOf(T_site_body.linear());
  const darces::LevelledScan levelled(layer, scan, {angles_rad.x(), angles_rad.y(), kTiltSigmaRad});
  TERRAFIX_ASSIGN_OR_RETURN(darces::Consensus consensus,
                            darces::FindConsensus(layer, levelled, std::nullopt, T_site_body));
  return std::move(consensus.matches);
}

}  // namespace terrafix
