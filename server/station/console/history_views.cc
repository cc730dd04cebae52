#include "station/console/history_views.h"

#include <algorithm>
#include <functional>
#include <set>

#include "base/status_macros.h"
#include "station/console/merged_timeline.h"
#include "station/console/timeline_csv.h"

namespace terrafix {
namespace {

struct DownloadPiece {
  std::string bytes;
  bool is_last = false;
};

// The first piece comes before the headers, so that its error can be told. A later error cuts the
// reply short, which a browser shows as a failed download.
absl::Status SendDownload(const Exchange& exchange, const std::string& file_name, const char* type,
                          DownloadPiece first,
                          std::function<absl::StatusOr<DownloadPiece>()> next) {
  exchange.NameDownload(file_name);
  exchange.response.set_chunked_content_provider(
      type,
      [piece = std::move(first), next = std::move(next)](size_t, httplib::DataSink& sink) mutable {
        if (!piece.bytes.empty() && !sink.write(piece.bytes.data(), piece.bytes.size()))
          return false;
        if (piece.is_last) {
          sink.done();
          return true;
        }
        absl::StatusOr<DownloadPiece> following = next();
        if (!following.ok()) return false;
        piece = *std::move(following);
        return true;
      });
  return absl::OkStatus();
}

absl::StatusOr<v1::GetTimelineRequest> WindowAskedFor(const Exchange& exchange) {
  v1::GetTimelineRequest request;
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_vehicle(), exchange.Name("vehicle"));
  TERRAFIX_ASSIGN_OR_RETURN(const double after_s, exchange.Seconds("after"));
  TERRAFIX_ASSIGN_OR_RETURN(const double until_s, exchange.Seconds("until"));
  if (until_s > 0 && until_s < after_s) return absl::InvalidArgumentError("until is before after");
  request.set_after(after_s);
  request.set_until(until_s);
  return request;
}

// Gives the rows of one page of a timeline at each call.
class CsvPager {
 public:
  CsvPager(RollCall roll, v1::GetTimelineRequest request)
      : roll_(std::move(roll)), request_(std::move(request)) {}

  absl::StatusOr<DownloadPiece> operator()() {
    TERRAFIX_ASSIGN_OR_RETURN(v1::GetTimelineResponse page, MergedTimeline(roll_, request_));
    errors_.insert(page.errors().begin(), page.errors().end());
    page.clear_errors();
    if (page.has_more()) {
      request_.set_after(page.moments().rbegin()->time());
    } else {
      for (const std::string& error : errors_) page.add_errors(error);
    }
    return DownloadPiece{TimelineCsvRows(request_.vehicle(), page), !page.has_more()};
  }

 private:
  RollCall roll_;
  v1::GetTimelineRequest request_;
  std::set<std::string> errors_;
};

// Gives one piece of a record at each call.
class RecordPager {
 public:
  RecordPager(Replica replica, v1::GetRecordRequest request)
      : replica_(std::move(replica)), request_(std::move(request)) {}

  absl::StatusOr<DownloadPiece> operator()() {
    TERRAFIX_ASSIGN_OR_RETURN(v1::GetRecordResponse piece,
                              replica_.Call(&FleetStub::GetRecord, request_));
    if (piece.data().empty() && !piece.is_last())
      return absl::DataLossError("the record stops short of its end");
    request_.set_offset(request_.offset() + piece.data().size());
    return DownloadPiece{std::move(*piece.mutable_data()), piece.is_last()};
  }

 private:
  Replica replica_;
  v1::GetRecordRequest request_;
};

// Replicas need not share their records, so the next may have what one lacks.
absl::Status TryEach(const RollCall& roll, const std::function<absl::Status(const Replica&)>& ask) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Replica> answering, roll.Answering());
  absl::Status most_telling;
  for (const Replica& replica : answering) {
    absl::Status status = ask(replica);
    if (status.ok()) return status;
    if (most_telling.ok() || absl::IsNotFound(most_telling)) most_telling = std::move(status);
  }
  return most_telling;
}

}  // namespace

absl::Status ShowTimeline(const Exchange& exchange) {
  TERRAFIX_ASSIGN_OR_RETURN(v1::GetTimelineRequest request, WindowAskedFor(exchange));
  TERRAFIX_ASSIGN_OR_RETURN(const double step_s, exchange.Seconds("step"));
  request.set_step(step_s);
  request.set_recent_only(exchange.request.get_param_value("recent_only") == "true");
  TERRAFIX_ASSIGN_OR_RETURN(const auto timeline, MergedTimeline(exchange.AskReplicas(), request));
  return exchange.SendMessage(timeline);
}

absl::Status ExportTimeline(const Exchange& exchange) {
  TERRAFIX_ASSIGN_OR_RETURN(const v1::GetTimelineRequest request, WindowAskedFor(exchange));
  CsvPager pager(exchange.AskReplicas(), request);
  TERRAFIX_ASSIGN_OR_RETURN(DownloadPiece first, pager());
  first.bytes.insert(0, TimelineCsvHeader());
  return SendDownload(exchange, request.vehicle() + "-timeline.csv", "text/csv; charset=utf-8",
                      std::move(first), std::move(pager));
}

absl::Status ShowScan(const Exchange& exchange) {
  v1::GetScanRequest request;
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_vehicle(), exchange.Name("vehicle"));
  TERRAFIX_ASSIGN_OR_RETURN(const double time_s, exchange.Seconds("time"));
  request.set_time(time_s);
  const auto show = [&](const Replica& replica) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(const auto scan, replica.Call(&FleetStub::GetScan, request));
    return exchange.SendMessage(scan);
  };
  const RollCall roll = exchange.AskReplicas();
  const std::vector<RollCall::Sighting> sightings = roll.Sightings()[request.vehicle()];
  return time_s > 0 || sightings.empty() ? TryEach(roll, show) : show(*sightings.front().replica);
}

absl::Status ShowRecords(const Exchange& exchange) {
  v1::ListRecordsRequest request;
  if (exchange.request.has_param("vehicle")) {
    TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_vehicle(), exchange.Name("vehicle"));
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto answering, exchange.AskReplicas().Answering());
  v1::ListRecordsResponse merged;
  std::set<std::pair<std::string, std::string>> listed;
  for (const Replica& replica : answering) {
    TERRAFIX_ASSIGN_OR_RETURN(const auto part, replica.Call(&FleetStub::ListRecords, request));
    if (part.is_recording()) merged.set_is_recording(true);
    for (const v1::RecordFile& record : part.records()) {
      if (listed.emplace(record.vehicle(), record.name()).second) *merged.add_records() = record;
    }
  }
  auto& records = *merged.mutable_records();
  std::sort(records.begin(), records.end(), [](const v1::RecordFile& a, const v1::RecordFile& b) {
    return a.written() > b.written();
  });
  return exchange.SendMessage(merged);
}

absl::Status ExportRecord(const Exchange& exchange) {
  v1::GetRecordRequest request;
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_vehicle(), exchange.Name("vehicle"));
  TERRAFIX_ASSIGN_OR_RETURN(*request.mutable_name(), exchange.Name("name"));
  return TryEach(exchange.AskReplicas(), [&](const Replica& replica) -> absl::Status {
    RecordPager pager(replica, request);
    TERRAFIX_ASSIGN_OR_RETURN(DownloadPiece first, pager());
    return SendDownload(exchange, request.name(), "application/octet-stream", std::move(first),
                        std::move(pager));
  });
}

}  // namespace terrafix
