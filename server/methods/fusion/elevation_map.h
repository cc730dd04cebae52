#pragma once

#include <absl/status/statusor.h>

#include <set>

#include "engine/geometry/headroom.h"
#include "methods/fusion/cell.h"
#include "methods/fusion/posed_scan.h"
#include "methods/fusion/sparse_grid.h"

namespace terrafix {

// The unit in which a layer is stored and written out.
inline constexpr int kBlockCells = 128;
using BlockId = std::pair<int, int>;
inline CellBox CellsOfBlock(const BlockId& block) {
  return CellBox{block.first, block.second, 1, 1}.Refined(kBlockCells);
}

// Fuses scans into heights, after Cremean and Murray's RTDEM: see docs/elevation.md. Cell (0, 0)
// has its low corner at the map's origin.
class ElevationMap {
 public:
  // `cell` is in map units.
  ElevationMap(double cell, double max_range_m) : cell_(cell), max_range_m_(max_range_m) {}

  double cell() const { return cell_; }

  // OUT_OF_RANGE for a scan so far from the origin that its cells cannot be numbered.
  absl::Status Add(const PosedScan& scan);

  // The cells that a scan from there may change. The error is Add's.
  absl::StatusOr<CellBox> CellsInReach(const PosedScan& scan) const;

  // The blocks that have changed since the last call.
  std::set<BlockId> TakeChangedBlocks() { return std::exchange(changed_, {}); }

  Grid<LookSums> Read(const CellBox& box) const;
  // kHole if none of the cells has a height.
  float LowestIn(const CellBox& box) const;
  void Restore(const Grid<LookSums>& sums);
  void Forget(const BlockId& block) { cells_.EraseTilesIn(CellsOfBlock(block)); }

  size_t bytes() const { return cells_.bytes(); }

 private:
  void ClearWhatFloats(const PosedScan& scan, const Eigen::Vector3f& viewpoint_m,
                       const Headroom& headroom);
  void MarkChanged(int x, int y);

  double cell_;
  double max_range_m_;
  SparseGrid<Cell> cells_;
  std::set<BlockId> changed_;
  int turn_ = 0;
};

}  // namespace terrafix
