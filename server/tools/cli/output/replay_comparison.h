#pragma once

#include <map>
#include <string>

#include "station/replay/replay.h"

namespace terrafix {

// How a replay's answers compare with those in its record.
class ReplayComparison {
 public:
  void Add(const ReplayedScan& scan);

  bool is_empty() const { return compared_ + unanswered_ == 0; }
  std::string InWords() const;

 private:
  size_t compared_ = 0;
  size_t different_ = 0;
  std::string first_different_;
  size_t unanswered_ = 0;
  std::map<client::Status, size_t> recorded_;
  size_t changed_ = 0;  // in status, or visibly in position
  size_t both_fixed_ = 0;
  double farthest_m_ = 0;
};

}  // namespace terrafix
