#pragma once

#include <vector>

#include "engine/wiring/warning.h"

namespace terrafix {

class StreamClock {
 public:
  double Take(double stamp, double sweep_s);
  double Peek(double stamp) const;
  void AddWarnings(std::vector<Warning>& warnings) const;
};

}  // namespace terrafix
