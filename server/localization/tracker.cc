#include "localization/tracker.h"

#include "localization/locate.h"

namespace terrafix {

struct Tracker::State {
  std::shared_ptr<const Map> map;
};

Tracker::Tracker(std::shared_ptr<const Map> map) : state_(new State{std::move(map)}) {}
Tracker::~Tracker() = default;
bool Tracker::needs_search() const { return true; }
absl::StatusOr<Answer> Tracker::Update(const Scan& scan, const Prior& prior,
                                       const IsCancelled& is_cancelled) {
  return Locate(*state_->map, scan, prior, is_cancelled);
}

}  // namespace terrafix
