#include "station/history/trail.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

constexpr size_t kTrailPositions = 200;
constexpr double kTrailStepM = 1;

}  // namespace

Trail::Trail(const v1::Vehicle& listed) {
  for (int i = 0; 2 * i + 1 < listed.trail_size(); ++i) {
    positions_.push_back({listed.trail(2 * i), listed.trail(2 * i + 1),
                          std::ranges::count(listed.trail_gaps(), static_cast<uint32_t>(i)) == 0});
  }
}

// A vehicle that is found where it was lost has left no gap.
void Trail::Add(const v1::Moment::Place& place) {
  if (!positions_.empty() &&
      std::hypot(place.x() - positions_.back().x, place.y() - positions_.back().y) < kTrailStepM)
    return;
  positions_.push_back({place.x(), place.y(), place.follows()});
  if (positions_.size() > kTrailPositions) positions_.pop_front();
}

void Trail::WriteTo(v1::Vehicle& vehicle) const {
  for (const auto& [x, y, follows] : positions_) {
    if (!follows && !vehicle.trail().empty()) vehicle.add_trail_gaps(vehicle.trail_size() / 2);
    vehicle.add_trail(x);
    vehicle.add_trail(y);
  }
}

}  // namespace terrafix
