#pragma once

#include <absl/status/status.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>

#include "geodata/store/held_versions.h"
#include "station/recording/record_folder.h"
#include "station/telemetry/metrics.h"

namespace terrafix {

// Keeps a folder of records within its budget, by deleting the oldest. For one thread, but for
// used_bytes().
class RecordBudget {
 public:
  // Gives the room on a folder's disk that records may still take, or by how much that is
  // overdrawn.
  using SpareBytes = std::function<int64_t(const std::filesystem::path&)>;
  static int64_t SpareOnDisk(const std::filesystem::path& folder);

  RecordBudget(RecordFolder folder, HeldVersions held, uint64_t bytes,
               SpareBytes spare = SpareOnDisk)
      : folder_(std::move(folder)),
        held_(std::move(held)),
        budget_bytes_(bytes),
        spare_(std::move(spare)) {}

  void Spend(uint64_t bytes) { spent_bytes_ += bytes; }

  // Quick, unless it is time to count the folder again. RESOURCE_EXHAUSTED if there is no room.
  absl::Status MakeRoom();

  // An open file cannot be deleted, so a stream goes on in another once its file is this large.
  uint64_t PartBytes(size_t open_streams) const;

  uint64_t used_bytes() const { return counted_bytes_ + spent_bytes_; }

 private:
  absl::Status Sweep();

  const RecordFolder folder_;
  const HeldVersions held_;
  const uint64_t budget_bytes_;
  const SpareBytes spare_;
  uint64_t ceiling_bytes_ = budget_bytes_;  // or less, on a small disk
  int64_t owed_bytes_ = 0;  // written to a full disk, less what has been deleted for that
  std::atomic<uint64_t> counted_bytes_ = 0;
  std::atomic<uint64_t> spent_bytes_ = 0;  // since that count
  std::optional<Clock::time_point> swept_;
  absl::Status room_;
};

}  // namespace terrafix
