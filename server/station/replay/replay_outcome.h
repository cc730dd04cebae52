#pragma once

#include <filesystem>
#include <optional>

#include "station/recording/stream_event.h"
#include "station/replay/replay.h"

namespace terrafix {

// What became of one recorded scan in a replay. It does not hold the points.
class ReplayOutcome {
 public:
  ReplayOutcome(const std::filesystem::path& record, const StreamEvent& request, v1::Answer answer);

  void SetRecorded(const v1::Answer& answer) { recorded_ = answer; }

  ReplayedScan Reported() const;

 private:
  ReplayedScan scan_;
  v1::Answer answer_;
  std::optional<v1::Answer> recorded_;
};

}  // namespace terrafix
