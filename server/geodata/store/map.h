#pragma once

#include <memory>
#include <vector>

#include "engine/map/layers.h"
#include "geodata/layers/cached_layer.h"

namespace terrafix {

// One immutable version of a stored map: what the engine reads, and where on the globe that lies.
// Thread-safe.
class Map {
 public:
  Map(MapContents contents, Georeference georeference, const std::shared_ptr<TileCache>& cache);
  Map(const Map&) = delete;
  Map& operator=(const Map&) = delete;

  const MapInfo& info() const { return info_; }
  const Georeference& georeference() const { return georeference_; }

  // In the order in which they speak, so the first is the finest.
  const std::vector<CachedLayer>& layers() const { return layers_; }
  const CachedLayer& layer(size_t index = 0) const { return layers_[index]; }
  Layers ForEngine() const;

  // A copy, from which to make another version.
  MapContents Contents() const;

 private:
  MapInfo info_;
  Georeference georeference_;
  std::vector<CachedLayer> layers_;
};

}  // namespace terrafix
