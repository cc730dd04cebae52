#pragma once

#include <string>
#include <vector>

namespace terrafix {

using Seeds = std::vector<std::string>;

Seeds LasSeeds();
Seeds LazSeeds();
Seeds PlySeeds();
Seeds PcdSeeds();
Seeds KittiSeeds();
Seeds TextCloudSeeds();
Seeds ScanListSeeds();
Seeds ImuFileSeeds();
Seeds PackedScanSeeds();
Seeds ManifestSeeds();
Seeds MapFileSeeds();

}  // namespace terrafix
