#include "methods/fusion/live_layer.h"

#include <random>

#include "base/status_macros.h"

namespace terrafix {
namespace {

// Farther out, returns lie many cells apart, and memory would go to blocks that stay nearly empty.
constexpr double kLiveRangeCells = 160;

uint64_t NewWriter() {
  std::random_device random;
  return std::uniform_int_distribution<uint64_t>()(random);
}

}  // namespace

LiveLayer::LiveLayer(MapStore& store, std::shared_ptr<const Map> map)
    : store_(store),
      map_(std::move(map)),
      folder_(store, *map_),
      writer_(NewWriter()),
      elevations_(folder_.cell(), kLiveRangeCells * folder_.cell_m()) {}

absl::Status LiveLayer::Add(const PosedScan& scan) {
  TERRAFIX_ASSIGN_OR_RETURN(const CellBox in_reach, elevations_.CellsInReach(scan));
  ForEachCell(in_reach.Coarsened(kBlockCells), [&](int x, int y) {
    Visit& visit = visits_[{x, y}];
    visit.last_s = scan.seen_s;
    if (!visit.period.empty()) return;
    visit.period = LiveFolder::PeriodAt(scan.seen_s, writer_);
    const auto earlier = folder_.ReadPeriod({x, y}, visit.period);
    if (earlier.ok()) elevations_.Restore(*earlier);
  });
  return elevations_.Add(scan);
}

// A map that was removed and added again may be of another place.
absl::Status LiveLayer::CheckMapRemains() const {
  TERRAFIX_ASSIGN_OR_RETURN(const auto newest, store_.Find(map_->info().name));
  if (newest == map_ || newest->info().version > map_->info().version) return absl::OkStatus();
  return absl::NotFoundError("the map " + map_->info().name + " has been removed");
}

absl::Status LiveLayer::Save(uint32_t idle_before_s) {
  TERRAFIX_RETURN_IF_ERROR(CheckMapRemains());
  for (const BlockId& block : elevations_.TakeChangedBlocks()) visits_.at(block).is_saved = false;
  TERRAFIX_ASSIGN_OR_RETURN(const Staging scratch, store_.Stage());
  for (auto next = visits_.begin(); next != visits_.end();) {
    const auto current = next++;
    auto& [block, visit] = *current;
    if (!visit.is_saved) {
      TERRAFIX_RETURN_IF_ERROR(folder_.WritePeriod(
          block, visit.period, elevations_.Read(CellsOfBlock(block)), scratch.path()));
      visit.is_saved = true;
    }
    if (visit.last_s >= idle_before_s) continue;
    elevations_.Forget(block);
    visits_.erase(current);
  }
  return absl::OkStatus();
}

}  // namespace terrafix
