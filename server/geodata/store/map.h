#pragma once

#include <memory>

#include "geodata/format/map_info.h"
#include "geodata/store/cached_layer.h"

namespace terrafix {

// One immutable version of a stored map: what the engine reads, and where on the globe that lies.
// Thread-safe.
class Map {
 public:
  Map(MapInfo info, Georeference georeference, CachedLayer layer)
      : info_(std::move(info)), georeference_(std::move(georeference)), layer_(std::move(layer)) {}

  const MapInfo& info() const { return info_; }
  const Georeference& georeference() const { return georeference_; }
  const CachedLayer& layer() const { return layer_; }

 private:
  MapInfo info_;
  Georeference georeference_;
  CachedLayer layer_;
};

}  // namespace terrafix
