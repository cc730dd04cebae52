#include "station/sessions/stream_log.h"

#include "station/telemetry/log.h"
#include "station/telemetry/text.h"

namespace terrafix {

StreamLog::StreamLog(Station& station, const v1::TrackRequest::Start& start, const Map& map)
    : station_(station), vehicle_(start.vehicle()) {
  const uint64_t time_ns = WallTimeNs();
  if (station.recorder) stream_ = station.recorder->Begin(start, map, time_ns);
  station.roster.Join(vehicle_, start.map(), time_ns);
  Log(LogLevel::kInfo, "vehicle connected", {{"vehicle", vehicle_}, {"map", start.map()}});
}

void StreamLog::NoteRequest(uint32_t number, const SharedRequest& request) const {
  Record(number, request);
}

void StreamLog::NoteTurn(uint32_t number, const v1::RecordedTurn& turn) const {
  Record(number, turn);
}

void StreamLog::NoteResponse(uint32_t number, const v1::TrackResponse& response) const {
  Record(number, response);
  if (response.has_result()) station_.roster.NoteSkip(vehicle_, response.result().answer());
}

void StreamLog::NoteAnswer(uint32_t number, SharedRequest request, const v1::RecordedTurn& turn,
                           const Map& map, const v1::TrackResponse& response) const {
  const uint64_t time_ns = WallTimeNs();
  const v1::Answer& answer = response.result().answer();
  Record(number, response, time_ns);
  station_.roster.NoteAnswer(vehicle_, turn, std::move(request), answer, time_ns);
  station_.coverage.Add(map, answer, UnixSecondsOf(time_ns));
}

void StreamLog::NoteEnd(const absl::Status& outcome) const {
  const uint64_t time_ns = WallTimeNs();
  v1::RecordedEnd end;
  end.set_is_clean(outcome.ok());
  end.set_cause(WireText(std::string(outcome.message())));
  Record(0, end, time_ns);
  station_.roster.Leave(vehicle_, end, time_ns);
  Log(LogLevel::kInfo, "vehicle disconnected",
      {{"vehicle", vehicle_}, {"detail", outcome.ok() ? "it ended its run" : end.cause()}});
}

}  // namespace terrafix
