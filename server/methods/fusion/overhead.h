#pragma once

#include <array>
#include <cstdint>

#include "methods/fusion/elevation_map.h"

namespace terrafix {

// What vehicles have seen above the ground in one column. Ground that is seen beneath a survey's
// crown or roof does not tell whether that still stands, and this does. It is also the record of a
// column in the store.
struct Overhead {
  static constexpr int kColumnCells = 4;  // of the live layer, along its side
  static constexpr int kBands = 4;
  static constexpr std::array<float, kBands> kBandBottomsM = {1.8F, 3.5F, 6, 10};

  // For each band of height: up with each scan that has returns there, and down with each that has
  // had a clear view of it and has none.
  std::array<int8_t, kBands> votes = {};

  bool has_something() const;
  // Whether a band has been seen empty that reaches above this height.
  bool IsEmptyAbove(float height_m) const;
  // Where a later period is sure, it counts.
  void TakeLater(const Overhead& later);
};

// Cell (0, 0) of the elevations is the low corner of column (0, 0).
class OverheadMap {
 public:
  // The elevations must have taken the scan, and give the ground.
  void Add(const PosedScan& scan, const ElevationMap& elevations);

  std::set<BlockId> TakeChangedBlocks() { return std::exchange(changed_, {}); }
  Grid<Overhead> Read(const BlockId& block) const;
  void Restore(const Grid<Overhead>& columns);
  void Forget(const BlockId& block) { columns_.EraseTilesIn(ColumnsOf(block)); }
  size_t bytes() const { return columns_.bytes(); }

  static CellBox ColumnsOf(const BlockId& block) {
    return CellsOfBlock(block).Coarsened(Overhead::kColumnCells);
  }

 private:
  SparseGrid<Overhead> columns_;
  std::set<BlockId> changed_;
};

}  // namespace terrafix
