#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "terrafix/v1/record.pb.h"

namespace terrafix {

// Sums one vehicle's streams up as moments, whether they are live or recorded.
class Timeline {
 public:
  // See GetTimelineRequest.step. Past `capacity`, the oldest go.
  Timeline(double step_s, size_t capacity) : step_s_(step_s), capacity_(capacity) {}

  // It goes on without a break if the map is the same.
  void SetMap(const std::string& map);
  void Connect(uint64_t time_ns);
  void NoteTurn(const v1::RecordedTurn& turn);
  // A skipped scan only counts towards the next moment.
  void NoteAnswer(const v1::Answer& answer, uint64_t time_ns);
  void Close(const v1::RecordedEnd& end, uint64_t time_ns);
  // Nothing is known of what came between the last answer and the next.
  void Break() { last_.reset(); }

  const std::deque<v1::Moment>& moments() const { return moments_; }

 private:
  struct Posed {
    double stamp_s;
    double x;  // in map units
    double y;
    double speed_m_per_s;
    double slack_m;
  };

  v1::Moment Begin(v1::MomentKind kind, uint64_t time_ns);
  void Place(const v1::Answer& answer, v1::Moment& moment);
  void Add(v1::Moment moment);

  double step_s_;
  size_t capacity_;
  std::string map_;
  std::deque<v1::Moment> moments_;
  bool is_newest_alike_ = false;  // to the answer before it
  std::optional<Posed> last_;
  std::optional<v1::Hint> hint_;
  uint32_t skipped_ = 0;
};

}  // namespace terrafix
