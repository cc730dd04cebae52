#pragma once

#include <vector>

#include "tools/simulation/world.h"

namespace terrafix {

// The cloud that matching aerial photographs gives of a generated world: only its tops, with melted
// edges, and with heights that are off in lumps whose standard deviation is `lumps_m`.
std::vector<Eigen::Vector3d> PhotographTops(const World& world, const Eigen::AlignedBox2d& area_m,
                                            double lumps_m, Random& random);

}  // namespace terrafix
