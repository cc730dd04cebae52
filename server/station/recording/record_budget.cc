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

// On a disk that others have filled, records stop growing, but none is given up for those others.
uint64_t RecordBudget::CeilingWith(uint64_t used_bytes) {
  std::error_code error;
  const std::filesystem::space_info disk = std::filesystem::space(folder_.root(), error);
  if (error) return budget_bytes_;
  const uint64_t reserve_bytes = std::min(kDiskReserveBytes, disk.capacity / kDiskReserveShares);
  if (disk.available >= reserve_bytes) {
    bytes_when_disk_filled_.reset();
    return std::min(budget_bytes_, used_bytes + disk.available - reserve_bytes);
  }
  if (!bytes_when_disk_filled_) bytes_when_disk_filled_ = used_bytes;
  return std::min(budget_bytes_, *bytes_when_disk_filled_);
}

absl::Status RecordBudget::Sweep() {
  swept_ = Clock::now();
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<KeptRecord> records, folder_.List());
  ceiling_bytes_ = CeilingWith(BytesOf(records));
  const uint64_t wanted_bytes = ceiling_bytes_ - ceiling_bytes_ / kFreeShares;
  counted_bytes_ = folder_.ShrinkTo(wanted_bytes, std::move(records));
  spent_bytes_ = 0;
  held_.ReleaseBelow(folder_.root()).IgnoreError();  // the next sweep tries again
  if (counted_bytes_ < ceiling_bytes_) return absl::OkStatus();
  return absl::ResourceExhaustedError(ceiling_bytes_ < budget_bytes_
                                          ? "the disk of the records is nearly full"
                                          : "--record-mb is too little for this many vehicles");
}

absl::Status RecordBudget::MakeRoom() {
  const double period_s = room_.ok() ? kSweepPeriodS : kSweepPeriodWhenFullS;
  if (!swept_ || SecondsSince(*swept_) > period_s || spent_bytes_ > ceiling_bytes_ / kSweepShares)
    room_ = Sweep();
  return room_;
}

}  // namespace terrafix
