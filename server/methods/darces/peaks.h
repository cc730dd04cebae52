#pragma once

#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"

namespace terrafix::darces {

// A cell that stands higher above the slope around it than its neighbours do: a summit, or a knoll
// or shoulder on a hillside.
struct Peak {
  Eigen::Vector2i cell;
  Eigen::Vector3d position_m;
  Eigen::Matrix3d covariance;
  float relief_m = 0;  // above that slope
};

// Standard deviations along x and y. A map's peak is known to its cell. A scan's is less sure, as
// its far side is hidden: it lies somewhere in the disc of the dilation.
inline constexpr double kMapPeakSigmaCells = 0.5;
inline constexpr double kScanPeakSigmaCells = 0.75;

// Of the difference in height between a scan's peak and its match, which lies on the same slope.
inline double HeightVarianceOfMatch(const Peak& seen) {
  return seen.covariance(2, 2) * (1 + Square(kMapPeakSigmaCells / kScanPeakSigmaCells));
}

// Heights this far around a cell decide whether it is a peak.
inline constexpr int kPeakMarginCells = 5;

// The peaks of a window of the map, row by row, but for those in its margin.
std::vector<Peak> FindMapPeaks(const Grid<float>& heights_m, const LayerInfo& layer);

// The peaks of a levelled scan at the map's resolution, the boldest first.
std::vector<Peak> FindScanPeaks(const Cloud& terrain_m, const LayerInfo& layer);

}  // namespace terrafix::darces
