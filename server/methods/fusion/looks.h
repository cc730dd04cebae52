#pragma once

#include <vector>

#include "engine/geometry/headroom.h"
#include "methods/fusion/look_sums.h"
#include "methods/fusion/posed_scan.h"
#include "methods/fusion/sparse_grid.h"

namespace terrafix {

// One sensor's returns, deskewed, counted from the sensor along the map's axes.
Cloud ReturnsFromSensor(const PosedScan& posed, const Scan& scan, double max_range_m);

// Turns one scan's returns into one look at each cell near them. Cell (0, 0) has its low corner at
// the map's origin.
class Looks {
 public:
  // The scan must outlive this. `cell` is in map units.
  Looks(const PosedScan& scan, double cell) : scan_(scan), cell_(cell) {}

  // Adds one of the scan's sensors, and gives the room that its beams have shown to be empty.
  Headroom Add(const SensorScan& sensor, double max_range_m);

  // The cells that are looked at.
  size_t size() const { return gatherings_.size(); }
  Eigen::Vector2i CellOf(size_t index) const {
    return {gatherings_[index].x, gatherings_[index].y};
  }
  Look LookOf(size_t index) const;

 private:
  // The returns of one sensor in one cell, as sums, counted from the body.
  struct Bundle {
    int x = 0;
    int y = 0;
    Eigen::Vector3f first_m = Eigen::Vector3f::Zero();
    float count = 0;
    // From the first, which keeps the sums' digits.
    Eigen::Vector3f offsets_m = Eigen::Vector3f::Zero();
    float squared_rises_m2 = 0;
  };

  // What the bundles around a cell give it: its share of each, and sums weighted by that share.
  struct Gathering {
    int x = 0;
    int y = 0;
    float share = 0;
    float height_m = 0;  // a mean, from the body's height
    float relief_m2 = 0;
    float offset_x = 0;
    float offset_y = 0;
    float sensor_m2 = 0;
    float pose_m2 = 0;
    float mounting_m2 = 0;
  };

  Eigen::Vector2d InCells(const Eigen::Vector3f& from_body_m) const;
  void Spread(const Bundle& bundle, const SensorNoise& noise, const Eigen::Vector3f& sensor_m);

  const PosedScan& scan_;
  double cell_;
  SparseGrid<uint32_t> numbers_;  // from 1, in gatherings_
  std::vector<Gathering> gatherings_;
};

}  // namespace terrafix
