#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/history/past.h"
#include "station/history/records_between.h"
#include "station/recording/part_reader.h"
#include "station/telemetry/text.h"

namespace terrafix {
namespace {

constexpr size_t kMostMoments = 5000;
constexpr size_t kMostMomentBytes = 2'000'000;
// Reading starts this much earlier, so that the first moment is known to follow from those before.
constexpr double kLeadInS = 5;

class RecordedTimeline {
 public:
  RecordedTimeline(double step_s, double after_s, double until_s)
      : timeline_(step_s, SIZE_MAX), after_s_(after_s), until_s_(until_s) {}

  absl::Status Read(const KeptRecord& record, const IsCancelled& is_cancelled) {
    const mcap::Selection selection{
        {kTurnTopic, kResponseTopic, kEndTopic}, NsOf(after_s_ - kLeadInS), NsOf(until_s_ + 1)};
    TERRAFIX_ASSIGN_OR_RETURN(PartReader reader, PartReader::Open(record.path, selection));
    if (reader.opened_ns() > selection.last_ns) return absl::OkStatus();
    timeline_.SetMap(reader.part().start().map());
    if (reader.part().number() == 1) timeline_.Connect(reader.opened_ns());
    CountIfBeforeWindow(reader.opened_ns());
    if (reader.part().follows_loss()) timeline_.Break();
    while (!is_full() && !is_cancelled()) {
      TERRAFIX_ASSIGN_OR_RETURN(const std::optional<StreamEvent> event, reader.Next());
      if (!event) break;
      Note(*event);
    }
    return absl::OkStatus();
  }

  bool is_full() const { return timeline_.moments().size() > before_window_ + kMostMoments; }

  std::vector<v1::Moment> Moments() const {
    std::vector<v1::Moment> moments;
    std::ranges::copy_if(timeline_.moments(), std::back_inserter(moments),
                         [&](const v1::Moment& moment) { return moment.time() > after_s_; });
    // A stream that was replaced may close after its successor has opened.
    std::ranges::stable_sort(moments, {}, &v1::Moment::time);
    return moments;
  }

 private:
  void Note(const StreamEvent& event) {
    if (const auto* turn = std::get_if<v1::RecordedTurn>(&event.content)) timeline_.NoteTurn(*turn);
    if (const auto* end = std::get_if<v1::RecordedEnd>(&event.content))
      timeline_.Close(*end, event.time_ns);
    const auto* response = std::get_if<v1::TrackResponse>(&event.content);
    if (response != nullptr && response->has_result())
      timeline_.NoteAnswer(response->result().answer(), event.time_ns);
    CountIfBeforeWindow(event.time_ns);
  }

  void CountIfBeforeWindow(uint64_t time_ns) {
    if (UnixSecondsOf(time_ns) <= after_s_) before_window_ = timeline_.moments().size();
  }

  Timeline timeline_;
  const double after_s_;
  const double until_s_;
  size_t before_window_ = 0;  // moments
};

}  // namespace

absl::StatusOr<v1::GetTimelineResponse> TimelineFor(const v1::GetTimelineRequest& request,
                                                    const Roster& roster,
                                                    const RecordFolder* folder,
                                                    const IsCancelled& is_cancelled) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("vehicle", request.vehicle()));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("after", request.after(), 0, kLatestUnixS));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("until", request.until(), 0, kLatestUnixS));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("step", request.step(), 0, kLatestUnixS));
  const double until_s = request.until() > 0 ? request.until() : kLatestUnixS;

  v1::GetTimelineResponse response;
  response.set_now(UnixSecondsOf(WallTimeNs()));
  RecordedTimeline recorded(request.step(), request.after(), until_s);
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<KeptRecord> records,
                            RecordsBetween(request.recent_only() ? nullptr : folder,
                                           request.vehicle(), request.after(), until_s));
  for (const KeptRecord& record : records) {
    if (is_cancelled()) return absl::CancelledError("the caller left");
    if (recorded.is_full()) break;
    if (const absl::Status read = recorded.Read(record, is_cancelled); !read.ok())
      response.add_errors(WireText(std::string(read.message())));
  }

  std::vector<v1::Moment> moments = recorded.Moments();
  if (!recorded.is_full()) {
    // The records lag by a second.
    const double read_s = moments.empty() ? request.after() : moments.back().time();
    std::ranges::move(roster.RecentMoments(request.vehicle(), read_s), std::back_inserter(moments));
  }
  size_t bytes = 0;
  for (v1::Moment& moment : moments) {
    if (moment.time() > until_s) break;
    bytes += moment.ByteSizeLong();
    response.set_has_more(std::cmp_equal(response.moments_size(), kMostMoments) ||
                          bytes > kMostMomentBytes);
    if (response.has_more()) break;
    *response.add_moments() = std::move(moment);
  }
  return response;
}

}  // namespace terrafix
