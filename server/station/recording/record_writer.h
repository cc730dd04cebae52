#pragma once

#include <absl/status/status.h>

#include <map>
#include <optional>

#include "geodata/store/held_versions.h"
#include "station/recording/part_writer.h"
#include "station/recording/record_budget.h"

namespace terrafix {

// Writes one stream's events into its parts. Each part holds all that is needed to run its scans.
class RecordWriter {
 public:
  // All three must outlive it.
  RecordWriter(const RecordFolder& folder, const HeldVersions& held, RecordBudget& budget)
      : folder_(folder), held_(held), budget_(budget) {}

  // The first event is the first part's. After an error, call NoteLoss.
  absl::Status Write(const StreamEvent& event, size_t open_streams);
  absl::Status Flush();

  // Ends the part. The next begins once the vehicle's pose and map are known again.
  void NoteLoss();

 private:
  absl::Status OpenPart(uint64_t time_ns);
  absl::Status ClosePart();
  absl::Status PrepareFor(const StreamEvent& event, size_t open_streams);
  void Hold(uint64_t map_version);
  void NoteReply(const StreamEvent& event, const v1::Answer& answer);

  const RecordFolder& folder_;
  const HeldVersions& held_;
  RecordBudget& budget_;
  RecordName name_;
  v1::RecordedPart next_part_;
  bool is_next_part_known_ = true;
  std::optional<PartWriter> part_;
  uint64_t charged_bytes_ = 0;                  // of that part
  std::map<uint32_t, StreamEvent> unanswered_;  // updates, by number
};

}  // namespace terrafix
