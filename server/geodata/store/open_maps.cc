#include "geodata/store/open_maps.h"

#include <algorithm>
#include <vector>

namespace terrafix {
namespace {

constexpr size_t kMostIdleMaps = 8;

}  // namespace

std::shared_ptr<const Map> OpenMaps::Use(Entry& entry) {
  const bool was_kept = entry.kept != nullptr;
  entry.kept = entry.shared.lock();
  entry.used = std::chrono::steady_clock::now();
  if (was_kept) return entry.kept;
  std::vector<Entry*> kept;
  for (auto& [name, other] : entries_) {
    if (other.kept && &other != &entry) kept.push_back(&other);
  }
  if (kept.size() >= kMostIdleMaps)
    (*std::ranges::min_element(kept, {}, &Entry::used))->kept.reset();
  return entry.kept;
}

std::shared_ptr<const Map> OpenMaps::Find(const std::string& name, uint64_t file_identity) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(name);
  return found != entries_.end() && found->second.file_identity == file_identity
             ? Use(found->second)
             : nullptr;
}

std::shared_ptr<const Map> OpenMaps::Share(std::shared_ptr<const Map> map, uint64_t file_identity) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[map->info().name];
  if (auto known = entry.file_identity == file_identity ? entry.shared.lock() : nullptr)
    map = std::move(known);
  entry = {file_identity, map};
  return Use(entry);
}

void OpenMaps::Forget(const std::string& name) {
  const std::lock_guard lock(mutex_);
  entries_.erase(name);
}

void OpenMaps::CloseIdle(std::chrono::steady_clock::duration idle_for) {
  // Closing a removed file frees its disk, which is slow, so that happens after the lock is
  // released.
  std::vector<std::shared_ptr<const Map>> idle;
  const std::lock_guard lock(mutex_);
  std::erase_if(entries_, [](const auto& named) { return named.second.shared.expired(); });
  for (auto& [name, entry] : entries_) {
    if (std::chrono::steady_clock::now() - entry.used >= idle_for)
      idle.push_back(std::move(entry.kept));
  }
}

}  // namespace terrafix
