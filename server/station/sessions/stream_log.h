#pragma once

#include <cstdint>
#include <string>

#include "station/recording/stream_event.h"
#include "station/sessions/station.h"

namespace terrafix {

// Tells all that remember of one vehicle's stream: the recorder, the roster, the coverage and the
// log. No call waits for the disk. Thread-safe.
class StreamLog {
 public:
  StreamLog(Station& station, const v1::TrackRequest::Start& start, const Map& map);

  const std::string& vehicle() const { return vehicle_; }

  // `number` counts the stream's requests from zero.
  void NoteRequest(uint32_t number, const SharedRequest& request) const;
  // Before the work, so that a scan which never gets its answer can be run again.
  void NoteTurn(uint32_t number, const v1::RecordedTurn& turn) const;
  // One that answers no scan: the start's, or a skip.
  void NoteResponse(uint32_t number, const v1::TrackResponse& response) const;
  void NoteAnswer(uint32_t number, SharedRequest request, const v1::RecordedTurn& turn,
                  const Map& map, const v1::TrackResponse& response) const;
  // OK if the vehicle ended its run.
  void NoteEnd(const absl::Status& outcome) const;

 private:
  template <typename Content>
  void Record(uint32_t number, const Content& content, uint64_t time_ns = WallTimeNs()) const {
    if (station_.recorder) station_.recorder->Add(stream_, {number, content, time_ns});
  }

  Station& station_;
  const std::string vehicle_;
  uint64_t stream_ = 0;
};

}  // namespace terrafix
