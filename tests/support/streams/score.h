#pragma once

#include <array>
#include <optional>
#include <vector>

#include "support/integrity/outcome.h"
#include "support/streams/run.h"

namespace terrafix::streams {

// One answer of a stream, held against the truth.
struct Mark : integrity::Outcome {
  // The first that a vehicle has not deserved.
  std::optional<Warning> false_warning = {};
};

Mark MarkOf(const Stream& stream, int scan);

struct Score {
  void Add(const Stream& stream);
  // Whether no fix is wrong, no other pose misleads, and no warning is false.
  bool Holds() const { return wrong_fixes == 0 && misleading == 0 && falsely_warned == 0; }
  // Of the streams that had a right fix after their mishap.
  std::optional<int> MedianScansToFix() const;

  int streams = 0;
  int scans = 0;
  int scans_on_map = 0;
  int right_fixes = 0;
  int wrong_fixes = 0;
  int poses = 0;  // with the fixes
  int misleading = 0;
  int in_ellipse = 0;
  std::vector<int> scans_to_fix;  // from the end of each stream's mishap
  int never_fixed = 0;            // streams on the map with no right fix from then on
  int falsely_warned = 0;         // streams
  double update_s = 0;
};

struct Scores {
  void Add(const Stream& stream);

  std::array<Score, kSettingNames.size()> by_site;
  std::array<Score, kMishapNames.size()> by_mishap;
  Score all;
};

}  // namespace terrafix::streams
