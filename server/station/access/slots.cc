#include "station/access/slots.h"

#include <absl/strings/str_cat.h>

namespace terrafix {

absl::StatusOr<Slots::Slot> Slots::Take(const Gate::Pass& pass) {
  const std::string& caller = pass.caller_name();
  const size_t share = pass.ShareOf(count_);
  const std::lock_guard lock(mutex_);
  if (holders_.size() >= count_) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server has reached its limit of ", count_, " ", kind_, " at once"));
  }
  if (holders_.count(caller) >= share) {
    return absl::ResourceExhaustedError(
        absl::StrCat(caller, " has reached its share of ", share, " ", kind_, " at once"));
  }
  holders_.insert(caller);
  return Slot(this, {caller});
}

size_t Slots::taken() const {
  const std::lock_guard lock(mutex_);
  return holders_.size();
}

void Slots::Release::operator()(Slots* slots) const {
  const std::lock_guard lock(slots->mutex_);
  slots->holders_.erase(slots->holders_.find(caller));
}

}  // namespace terrafix
