#include "geodata/store/map.h"

#include <absl/strings/str_cat.h>

namespace terrafix {

Map::Map(MapContents contents, Georeference georeference, const std::shared_ptr<TileCache>& cache)
    : info_(std::move(contents.info)), georeference_(std::move(georeference)) {
  const std::string title = absl::StrCat("map ", info_.name, ", version ", info_.version);
  for (StoredLayer& layer : contents.layers) {
    const std::string number =
        contents.layers.size() > 1 ? absl::StrCat(", layer ", layer.record.id) : "";
    layers_.emplace_back(std::move(layer), title + number, cache, georeference_.body_radius_m());
  }
}

Layers Map::ForEngine() const {
  std::vector<const Layer*> all;
  all.reserve(layers_.size());
  for (const CachedLayer& layer : layers_) all.push_back(&layer);
  return Layers(std::move(all));
}

MapContents Map::Contents() const {
  MapContents contents{info_};
  for (const CachedLayer& layer : layers_) contents.layers.push_back(layer.stored());
  return contents;
}

}  // namespace terrafix
