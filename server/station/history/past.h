// What an operator asks about the past, answered from the records and the roster. The folder is
// null on a server that does not record.

#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "station/history/roster.h"
#include "station/recording/record_folder.h"

namespace terrafix {

absl::StatusOr<v1::GetTimelineResponse> TimelineFor(const v1::GetTimelineRequest& request,
                                                    const Roster& roster,
                                                    const RecordFolder* folder,
                                                    const IsCancelled& is_cancelled);

absl::StatusOr<v1::GetScanResponse> ScanFor(const v1::GetScanRequest& request, const Roster& roster,
                                            const RecordFolder* folder);

absl::StatusOr<v1::ListRecordsResponse> RecordsFor(const v1::ListRecordsRequest& request,
                                                   const RecordFolder* folder);

absl::StatusOr<v1::GetRecordResponse> PieceFor(const v1::GetRecordRequest& request,
                                               const RecordFolder* folder);

}  // namespace terrafix
