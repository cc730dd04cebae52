#pragma once

#include <optional>

#include "methods/darces/hypothesis.h"
#include "methods/darces/levelled_scan.h"
#include "methods/darces/triples.h"

namespace terrafix::darces {

// The quick tests of a match, which spare most of them the measuring of their fit.
class Screening {
 public:
  Screening(const LevelledScan& scan, const Region& region, const LayerInfo& layer);

  // The level pose that aligns the triples, if it passes the tests of orientation, boundary and
  // height.
  std::optional<Hypothesis> Screen(const Triple& seen, const Triple& mapped,
                                   const HeightGrid& window) const;

 private:
  bool IsTiltPlausible(const Triple& seen, const Triple& mapped) const;
  bool IsHeadingPlausible(const Triple& seen, const Hypothesis& hypothesis) const;
  bool StandsOnGround(const Triple& seen, const Hypothesis& hypothesis,
                      const HeightGrid& window) const;

  Region region_;
  Eigen::Vector2d compass_;
  double cell_m_;
  double noise_m_;
  double tilt_variance_;
  // The scan's nearest ground stands in for the vehicle, whose height above it is not known.
  Eigen::Vector3d foot_m_;
};

}  // namespace terrafix::darces
