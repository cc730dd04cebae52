#include "methods/fusion/live_layer.h"

#include "base/status_macros.h"

namespace terrafix {
namespace {

// Farther out, returns lie many cells apart, and memory would go to blocks that stay nearly empty.
constexpr double kLiveRangeCells = 160;
// But not nearer than this, which is how far a lidar sees the ground however fine the map is.
constexpr double kLeastLiveRangeM = 80;

}  // namespace

LiveLayer::LiveLayer(MapStore& store, std::shared_ptr<const Map> map, size_t layer, uint64_t writer)
    : store_(store),
      map_(std::move(map)),
      folder_(store, *map_, layer),
      writer_(writer),
      elevations_(folder_.cell(), std::max(kLiveRangeCells * folder_.cell_m(), kLeastLiveRangeM)) {}

absl::Status LiveLayer::Add(const PosedScan& scan) {
  TERRAFIX_ASSIGN_OR_RETURN(const CellBox in_reach, elevations_.CellsInReach(scan));
  absl::Status status;
  ForEachCell(in_reach.Coarsened(kBlockCells), [&](int x, int y) {
    Visit& visit = visits_[{x, y}];
    visit.last_s = scan.seen_s;
    if (!visit.period.empty()) return;
    const std::string period = LiveFolder::PeriodAt(scan.seen_s, writer_);
    const absl::StatusOr<LiveCells> earlier = folder_.ReadPeriod({x, y}, period);
    // To go on without what cannot be read just now would overwrite it.
    if (absl::IsResourceExhausted(earlier.status())) return status.Update(earlier.status());
    visit.period = period;
    if (!earlier.ok()) return;
    elevations_.Restore(earlier->sums);
    overhead_.Restore(earlier->overhead);
  });
  TERRAFIX_RETURN_IF_ERROR(status);
  TERRAFIX_RETURN_IF_ERROR(elevations_.Add(scan));
  if (map_->layer().info().has_cover) overhead_.Add(scan, elevations_);
  return absl::OkStatus();
}

// A map that was removed and added again may be of another place.
absl::Status LiveLayer::CheckMapRemains() const {
  TERRAFIX_ASSIGN_OR_RETURN(const auto newest, store_.Find(map_->info().name));
  if (newest->info().first_version == map_->info().first_version) return absl::OkStatus();
  return absl::NotFoundError("the map " + map_->info().name + " has been removed");
}

absl::Status LiveLayer::Save(uint32_t idle_before_s) {
  TERRAFIX_RETURN_IF_ERROR(CheckMapRemains());
  for (const BlockId& block : elevations_.TakeChangedBlocks()) visits_.at(block).is_saved = false;
  for (const BlockId& block : overhead_.TakeChangedBlocks()) visits_.at(block).is_saved = false;
  TERRAFIX_ASSIGN_OR_RETURN(const Staging scratch, store_.Stage());
  for (auto next = visits_.begin(); next != visits_.end();) {
    const auto current = next++;
    auto& [block, visit] = *current;
    if (!visit.is_saved) {
      LiveCells cells(CellBox{});
      cells.sums = elevations_.Read(CellsOfBlock(block));
      cells.overhead = overhead_.Read(block);
      TERRAFIX_RETURN_IF_ERROR(folder_.WritePeriod(block, visit.period, cells, scratch.path()));
      visit.is_saved = true;
    }
    if (visit.last_s >= idle_before_s) continue;
    elevations_.Forget(block);
    overhead_.Forget(block);
    visits_.erase(current);
  }
  return absl::OkStatus();
}

}  // namespace terrafix
