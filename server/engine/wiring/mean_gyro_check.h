#pragma once

#include <optional>
#include <vector>

#include "engine/geometry/scan.h"
#include "engine/wiring/step_history.h"
#include "engine/wiring/warning.h"

namespace terrafix {

// Holds a gyro's mean rates over each sweep against the measured turns. They are too coarse to
// show what is wrong with it, so one that is contradicted stays set aside.
class MeanGyroCheck {
 public:
  // Whether the rates that came with this scan may be believed.
  bool Take(const Scan& scan, const Eigen::Vector3d& gyro_rad_per_s);
  void Compare(const MeasuredStep& step);
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  RunningSum gyro_;
  StepHistory turns_;
  std::optional<double> swept_until_s_;
  bool is_contradicted_ = false;
};

}  // namespace terrafix
