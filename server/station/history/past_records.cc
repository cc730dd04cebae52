#include <algorithm>
#include <ranges>

#include "base/file.h"
#include "base/status_macros.h"
#include "station/history/past.h"

namespace terrafix {

absl::StatusOr<v1::ListRecordsResponse> RecordsFor(const v1::ListRecordsRequest& request,
                                                   const RecordFolder* folder) {
  constexpr size_t kMostListed = 10'000;
  v1::ListRecordsResponse response;
  if (folder == nullptr) return response;
  response.set_is_recording(true);
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<KeptRecord> records, folder->List(request.vehicle()));
  std::ranges::stable_sort(records, std::greater(), &KeptRecord::written_unix_s);
  for (const KeptRecord& record : records | std::views::take(kMostListed)) {
    v1::RecordFile& file = *response.add_records();
    file.set_vehicle(record.name.vehicle);
    file.set_name(record.name.Text());
    file.set_opened(record.name.opened_unix_s());
    file.set_written(record.written_unix_s);
    file.set_part(record.name.part);
    file.set_bytes(record.bytes);
  }
  return response;
}

absl::StatusOr<v1::GetRecordResponse> PieceFor(const v1::GetRecordRequest& request,
                                               const RecordFolder* folder) {
  constexpr size_t kPieceBytes = 1 << 20;
  // An open record's ending is overwritten as it grows, so only the last piece may have any of it.
  constexpr size_t kEndingBytes = 64;
  absl::Status missing = absl::NotFoundError("there is no such record");
  const std::optional<RecordName> name = RecordName::Parse(request.name());
  if (folder == nullptr || !name || name->vehicle != request.vehicle()) return missing;
  const absl::StatusOr<File> file = File::Open(folder->PathOf(*name));
  if (!file.ok()) return absl::IsNotFound(file.status()) ? missing : file.status();
  if (request.offset() > file->size()) return absl::OutOfRangeError("the record is shorter");

  v1::GetRecordResponse response;
  TERRAFIX_ASSIGN_OR_RETURN(std::string bytes,
                            file->ReadUpTo(request.offset(), kPieceBytes + kEndingBytes));
  response.set_is_last(bytes.size() < kPieceBytes + kEndingBytes);
  if (!response.is_last()) bytes.resize(kPieceBytes);
  response.set_data(std::move(bytes));
  return response;
}

}  // namespace terrafix
