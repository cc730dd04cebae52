#pragma once

#include <absl/status/statusor.h>

#include <compare>
#include <cstdint>
#include <functional>
#include <future>
#include <list>
#include <map>
#include <memory>
#include <mutex>

namespace terrafix {

// Anything that the cache holds.
class Tile {
 public:
  virtual ~Tile() = default;
  virtual size_t ByteSize() const = 0;
};

enum class TileKind : int32_t {
  kTop = 0,        // a DEM's heights, or the top of a survey
  kGround = 1,     // a survey's bare earth
  kOccupancy = 2,  // at which heights above the ground a survey has returns
  kSurfels = 3,    // a survey's thinned points and their planes
  kOverview = 4,   // the whole surface at a coarse cell
  kNoise = 5,      // of the heights, in squares, if it was measured
  kContrast = -1,  // computed from the occupancy, and never stored
};

struct TileId {
  TileKind kind = TileKind::kTop;
  int32_t x = 0;
  int32_t y = 0;

  auto operator<=>(const TileId&) const = default;
};

// Keeps the most recently used tiles of all maps within a byte budget. Thread-safe. A tile that a
// caller still holds outlives its eviction, so a small budget costs time and never changes a
// result.
class TileCache {
 public:
  using Loaded = absl::StatusOr<std::shared_ptr<const Tile>>;

  struct Key {
    uint64_t block = 0;  // unique to where it is stored, so that versions share their tiles
    TileId tile;

    auto operator<=>(const Key&) const = default;
  };

  struct Stats {
    uint64_t hits = 0;
    uint64_t misses = 0;
    uint64_t evictions = 0;
    uint64_t bytes = 0;
    uint64_t budget_bytes = 0;
  };

  explicit TileCache(size_t budget_bytes) { stats_.budget_bytes = budget_bytes; }

  // On a miss, one caller runs `load` with no lock held while the others wait for its result.
  // A failure is not kept.
  Loaded Get(const Key& key, const std::function<Loaded()>& load);

  Stats stats() const;

 private:
  struct Entry {
    std::shared_future<Loaded> tile;
    size_t bytes = 0;  // zero while it loads
    std::list<Key>::iterator recency;
  };

  void Admit(const Key& key, const Loaded& tile);

  mutable std::mutex mutex_;
  std::map<Key, Entry> entries_;
  std::list<Key> newest_first_;  // loaded tiles only
  Stats stats_;
  size_t untrimmed_bytes_ = 0;
};

}  // namespace terrafix
