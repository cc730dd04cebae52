#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <variant>

#include "terrafix/v1/record.pb.h"

namespace terrafix {

// The station's clock, in nanoseconds since 1970 UTC.
inline uint64_t WallTimeNs() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

inline constexpr double kNsPerS = 1e9;
inline double UnixSecondsOf(uint64_t time_ns) { return static_cast<double>(time_ns) / kNsPerS; }

// A scan is large, and the tracker, the recorder and the console all need it.
using SharedRequest = std::shared_ptr<const v1::TrackRequest>;

// One thing that happened on a vehicle's stream.
struct StreamEvent {
  // Of the request that it is about, counted from zero. A client's own numbers may repeat.
  uint32_t number = 0;
  std::variant<v1::RecordedPart, SharedRequest, v1::RecordedTurn, v1::TrackResponse,
               v1::RecordedEnd>
      content;
  uint64_t time_ns = WallTimeNs();
};

// About what it takes in memory, which for a hostile message is many times its size on the wire.
inline size_t BytesOf(const StreamEvent& event) {
  constexpr size_t kBytesBesideScan = 1000;
  const auto* request = std::get_if<SharedRequest>(&event.content);
  return kBytesBesideScan + (request != nullptr ? (*request)->SpaceUsedLong() : 0);
}

inline constexpr const char* kPartTopic = "/part";
inline constexpr const char* kRequestTopic = "/request";
inline constexpr const char* kTurnTopic = "/turn";
inline constexpr const char* kResponseTopic = "/response";
inline constexpr const char* kEndTopic = "/end";

}  // namespace terrafix
