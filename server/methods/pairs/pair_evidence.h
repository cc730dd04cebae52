#pragma once

#include <vector>

#include "methods/pairs/free_space.h"
#include "methods/pairs/level.h"

namespace terrafix {

// What speaks for and against one T_target_source. The vectors have an entry for each point.
struct PairEvidence {
  Pose pose = Pose::Identity();
  // 0 where the target's beams passed through the point, and otherwise 1.
  std::vector<float> consistency;
  // The same, but ground must not miss the target's, and other points must lie on its surface.
  std::vector<float> support;
  double score = 0;  // the mean support

  // Shares of all points: those near the target's surface, and those on it.
  double overlap = 0;
  double explained = 0;
  // Of the points off the ground that the target confirms or saw through, the share of the latter.
  double blocked = 0;
  double residual_m = 0;
};

// Two scans of bare ground cover each other best when the sensors coincide, wherever they really
// were. So ground counts only against a pose, and never for it.
class PairExaminer {
 public:
  // The level must outlive it.
  PairExaminer(const Cloud& target_m, Level& level);

  PairEvidence Examine(const Pose& T_target_source) const;

 private:
  Level& level_;
  FreeSpace free_space_;
  std::vector<bool> is_ground_;
};

}  // namespace terrafix
