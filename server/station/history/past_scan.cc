#include <cmath>

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"
#include "station/history/past.h"
#include "station/history/records_between.h"
#include "station/recording/part_reader.h"

namespace terrafix {
namespace {

constexpr size_t kMostShownPoints = 5000;
// A time in seconds has lost its nanoseconds.
constexpr double kSameTimeS = 1e-5;

// Nothing if that file has no answer of that time.
absl::StatusOr<std::optional<AnsweredScan>> RecordedScanAt(const KeptRecord& record,
                                                           double unix_s) {
  TERRAFIX_ASSIGN_OR_RETURN(
      PartReader reader,
      PartReader::Open(record.path,
                       {{kResponseTopic}, NsOf(unix_s - kSameTimeS), NsOf(unix_s + kSameTimeS)}));
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<StreamEvent> event, reader.Next());
    if (!event) return std::nullopt;
    const v1::TrackResponse::Result& result = std::get<v1::TrackResponse>(event->content).result();
    if (!result.has_answer() || result.answer().reason() == v1::REASON_SKIPPED) continue;
    const double held_s = result.held_ms() > 0 ? result.held_ms() / 1000 : 0;
    TERRAFIX_ASSIGN_OR_RETURN(
        SharedRequest request,
        ReadRequest(record.path, event->number, NsOf(unix_s - held_s - 1), event->time_ns));
    return AnsweredScan{event->time_ns, reader.part().start().map(), result.answer(),
                        std::move(request)};
  }
}

absl::StatusOr<AnsweredScan> FindScan(const v1::GetScanRequest& request, const Roster& roster,
                                      const RecordFolder* folder) {
  const double unix_s = request.time();
  std::optional<AnsweredScan> last = roster.LastScan(request.vehicle());
  if (last && (unix_s == 0 || std::abs(UnixSecondsOf(last->time_ns) - unix_s) < kSameTimeS))
    return *std::move(last);
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<KeptRecord> records,
                            RecordsBetween(folder, request.vehicle(), unix_s, unix_s));
  for (const KeptRecord& record : records) {
    // One damaged file must not hide another's scans. The timeline reports it.
    if (auto found = RecordedScanAt(record, unix_s).value_or(std::nullopt))
      return *std::move(found);
  }
  return absl::NotFoundError("no scan of " + request.vehicle() + " is kept from that time");
}

}  // namespace

absl::StatusOr<v1::GetScanResponse> ScanFor(const v1::GetScanRequest& request, const Roster& roster,
                                            const RecordFolder* folder) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("vehicle", request.vehicle()));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("time", request.time(), 0, kLatestUnixS));
  TERRAFIX_ASSIGN_OR_RETURN(AnsweredScan found, FindScan(request, roster, folder));
  v1::GetScanResponse response;
  response.set_time(UnixSecondsOf(found.time_ns));
  response.set_map(found.map);
  *response.mutable_answer() = std::move(found.answer);
  if (!found.request) return response;
  // The answer says what is wrong with a scan that cannot be decoded.
  const Scan scan = FromProto(found.request->update().scan()).value_or(Scan());
  for (const Eigen::Vector3f& point_m : EvenSample(scan.points_m, kMostShownPoints))
    response.mutable_points()->Add(point_m.begin(), point_m.end());
  return response;
}

}  // namespace terrafix
