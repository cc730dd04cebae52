#include "geodata/cache/tile_cache.h"

#include <malloc.h>

#include <exception>

namespace terrafix {
namespace {

// A tile's memory goes back to the heap of the thread that loaded it, where glibc would keep it:
// in time, a whole budget for each thread. So the heaps are trimmed each time this much is evicted.
constexpr size_t kBytesBetweenTrims = 16 << 20;

// Others may be waiting for this load, so it has to end in a value.
TileCache::Loaded LoadWithoutThrowing(const std::function<TileCache::Loaded()>& load) {
  try {
    return load();
  } catch (const std::exception& error) {
    return absl::ResourceExhaustedError(std::string("cannot load a tile: ") + error.what());
  }
}

}  // namespace

TileCache::Loaded TileCache::Get(const Key& key, const std::function<Loaded()>& load) {
  std::unique_lock lock(mutex_);
  if (const auto found = entries_.find(key); found != entries_.end()) {
    ++stats_.hits;
    const Entry& entry = found->second;
    if (entry.bytes > 0) newest_first_.splice(newest_first_.begin(), newest_first_, entry.recency);
    const std::shared_future<Loaded> tile = entry.tile;
    lock.unlock();
    return tile.get();
  }

  ++stats_.misses;
  std::promise<Loaded> promise;
  entries_[key].tile = promise.get_future().share();
  lock.unlock();
  Loaded tile = LoadWithoutThrowing(load);
  promise.set_value(tile);
  Admit(key, tile);
  return tile;
}

void TileCache::Admit(const Key& key, const Loaded& tile) {
  std::unique_lock lock(mutex_);
  if (!tile.ok()) {
    entries_.erase(key);
    return;
  }
  Entry& entry = entries_.at(key);
  entry.bytes = std::max<size_t>((*tile)->ByteSize(), 1);
  entry.recency = newest_first_.insert(newest_first_.begin(), key);
  stats_.bytes += entry.bytes;
  while (stats_.bytes > stats_.budget_bytes) {
    const auto oldest = entries_.find(newest_first_.back());
    stats_.bytes -= oldest->second.bytes;
    untrimmed_bytes_ += oldest->second.bytes;
    ++stats_.evictions;
    entries_.erase(oldest);
    newest_first_.pop_back();
  }
  if (untrimmed_bytes_ < kBytesBetweenTrims) return;
  untrimmed_bytes_ = 0;
  lock.unlock();
  malloc_trim(0);
}

TileCache::Stats TileCache::stats() const {
  const std::lock_guard lock(mutex_);
  return stats_;
}

}  // namespace terrafix
