#include "station/sessions/fleet.h"

#include <absl/strings/str_cat.h>

#include <utility>
#include <vector>

namespace terrafix {

absl::Status Fleet::Join(const std::string& name, const std::shared_ptr<Member>& member) {
  std::unique_lock lock(mutex_);
  if (members_.size() >= max_vehicles_ && !members_.contains(name)) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server has reached its limit of ", max_vehicles_, " vehicles"));
  }
  const std::shared_ptr<Member> replaced = std::exchange(members_[name], member);
  lock.unlock();
  if (replaced) replaced->OnReplaced();
  return absl::OkStatus();
}

void Fleet::Leave(const std::string& name, const Member& member) {
  const std::lock_guard lock(mutex_);
  const auto found = members_.find(name);
  if (found != members_.end() && found->second.get() == &member) members_.erase(found);
}

void Fleet::Pulse() const {
  std::vector<std::shared_ptr<Member>> members;
  std::unique_lock lock(mutex_);
  members.reserve(members_.size());
  for (const auto& [name, member] : members_) members.push_back(member);
  lock.unlock();
  for (const std::shared_ptr<Member>& member : members) member->OnPulse();
}

std::shared_ptr<Fleet::Member> Fleet::Find(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = members_.find(name);
  return found == members_.end() ? nullptr : found->second;
}

size_t Fleet::size() const {
  const std::lock_guard lock(mutex_);
  return members_.size();
}

}  // namespace terrafix
