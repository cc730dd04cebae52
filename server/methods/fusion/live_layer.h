#pragma once

#include <map>
#include <memory>
#include <string>

#include "methods/fusion/live_folder.h"

namespace terrafix {

// One writer's part of a map's live layer. It holds the blocks that vehicles are near, and each
// visit to a block adds to the period in which it began. For one thread at a time.
class LiveLayer {
 public:
  // It takes fixes on that one of the map's layers. No two that are in use may have one `writer`
  // and one folder, and a later one with the same goes on in its files.
  LiveLayer(MapStore& store, std::shared_ptr<const Map> map, size_t layer, uint64_t writer);

  const Map& map() const { return *map_; }
  size_t bytes() const { return elevations_.bytes() + overhead_.bytes(); }
  bool is_idle() const { return visits_.empty(); }

  // The scan's time is in seconds since 1970.
  absl::Status Add(const PosedScan& scan);

  // Stores what has changed, and lets go of the blocks that nobody has been near since
  // `idle_before_s`. What cannot be stored is kept for the next try. NOT_FOUND if the map has been
  // removed.
  absl::Status Save(uint32_t idle_before_s);

 private:
  struct Visit {
    std::string period;
    uint32_t last_s = 0;
    bool is_saved = true;
  };

  absl::Status CheckMapRemains() const;

  MapStore& store_;
  std::shared_ptr<const Map> map_;
  LiveFolder folder_;
  uint64_t writer_;
  ElevationMap elevations_;
  OverheadMap overhead_;
  std::map<BlockId, Visit> visits_;
};

}  // namespace terrafix
