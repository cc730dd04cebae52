#include "station/recording/record_budget.h"

#include <algorithm>

#include "base/status_macros.h"

namespace terrafix {
namespace {

// A sweep leaves an eighth of the budget free, and a replica sweeps again after writing a 64th. So
// eight replicas can share a folder, and never take it past its budget.
constexpr uint64_t kFreeShares = 8;
constexpr uint64_t kSweepShares = 64;
// Records may be deleted by hand, which frees room and maps.
constexpr double kSweepPeriodS = 60;
constexpr double kSweepPeriodWhenFullS = 1;
// A replica's open files together take at most this part.
constexpr uint64_t kOpenShares = 8;
// The least is a few times the schemas that each part repeats. Viewers take no more without an
// index.
constexpr uint64_t kLeastPartBytes = 128 << 10;
constexpr uint64_t kMostPartBytes = 1'000'000'000;
// Records leave this, or a tenth of a small disk, to the maps that may share it.
constexpr uint64_t kDiskReserveBytes = 2'000'000'000;
constexpr uint64_t kDiskReserveShares = 10;

}  // namespace

uint64_t RecordBudget::PartBytes(size_t open_streams) const {
  return std::clamp(ceiling_bytes_ / kOpenShares / std::max<size_t>(open_streams, 1),
                    kLeastPartBytes, kMostPartBytes);
}

int64_t RecordBudget::SpareOnDisk(const std::filesystem::path& folder) {
  std::error_code error;
  const std::filesystem::space_info disk = std::filesystem::space(folder, error);
  if (error) return INT64_MAX;
  return static_cast<int64_t>(disk.available -
                              std::min(kDiskReserveBytes, disk.capacity / kDiskReserveShares));
}

// On a disk that others have filled, records stop growing, but none is given up for those others.
absl::Status RecordBudget::Sweep() {
  swept_ = Clock::now();
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<KeptRecord> records, folder_.List());
  const uint64_t used_bytes = BytesOf(records);
  const int64_t spare_bytes = spare_(folder_.root());
  const bool is_disk_full = spare_bytes <= 0;
  ceiling_bytes_ = std::min(budget_bytes_, used_bytes + (is_disk_full ? 0 : spare_bytes));
  owed_bytes_ = std::min(owed_bytes_ + static_cast<int64_t>(spent_bytes_.exchange(0)),
                         static_cast<int64_t>(is_disk_full ? used_bytes : 0));

  const uint64_t wanted_bytes = std::min(budget_bytes_ - budget_bytes_ / kFreeShares,
                                         used_bytes - std::max<int64_t>(owed_bytes_, 0));
  counted_bytes_ = folder_.ShrinkTo(wanted_bytes, std::move(records));
  if (is_disk_full) owed_bytes_ -= static_cast<int64_t>(used_bytes - counted_bytes_);
  held_.ReleaseBelow(folder_.root()).IgnoreError();  // the next sweep tries again

  if (is_disk_full && (owed_bytes_ > 0 || counted_bytes_ == 0))
    return absl::ResourceExhaustedError("the disk of the records is nearly full");
  if (counted_bytes_ >= budget_bytes_)
    return absl::ResourceExhaustedError("--record-mb is too little for this many vehicles");
  return absl::OkStatus();
}

absl::Status RecordBudget::MakeRoom() {
  const double period_s = room_.ok() ? kSweepPeriodS : kSweepPeriodWhenFullS;
  if (!swept_ || SecondsSince(*swept_) > period_s || spent_bytes_ > ceiling_bytes_ / kSweepShares)
    room_ = Sweep();
  return room_;
}

}  // namespace terrafix
