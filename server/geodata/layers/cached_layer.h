#pragma once

#include <memory>
#include <string>

#include "engine/map/layer.h"
#include "geodata/cache/tile_cache.h"
#include "geodata/format/map_file.h"

namespace terrafix {

// A stored layer, read through the cache. Every read that meets a damaged tile fails
// with DATA_LOSS and names it.
class CachedLayer final : public Layer {
 public:
  // `title` stands for the layer in errors.
  CachedLayer(StoredLayer stored, std::string title, std::shared_ptr<TileCache> cache,
              double body_radius_m = std::numeric_limits<double>::infinity());

  const StoredLayer& stored() const { return stored_; }
  const LayerRecord& record() const { return stored_.record; }

  bool HasDataIn(const CellBox& box) const override;
  absl::StatusOr<RasterView<float>> ViewTop(const CellBox& box) const override;
  absl::StatusOr<RasterView<float>> ViewGround(const CellBox& box) const override;
  absl::StatusOr<RasterView<uint8_t>> ViewOccupancy(const CellBox& box) const override;
  absl::StatusOr<Tiles<SurfelTile>> ViewSurfels(const CellBox& box) const override;
  absl::StatusOr<Grid<float>> NoiseOver(const CellBox& box) const override;
  absl::StatusOr<std::shared_ptr<const Contrast>> ContrastTile(int tile_x, int tile_y,
                                                               int factor) const override;

  // Brings into the cache what registration will need in this area.
  void Prefetch(const Eigen::AlignedBox2d& area_m) const;

  // The top over an area of any size, for a picture: from the overview if the area is large.
  absl::StatusOr<HeightGrid> ReadTopToDraw(const Eigen::AlignedBox2d& area_m) const;

 private:
  // Null if the layer has no such tile.
  template <typename T>
  absl::StatusOr<std::shared_ptr<const T>> ReadTile(const TileId& id) const;
  template <typename T>
  absl::StatusOr<Tiles<T>> ReadTiles(TileKind kind, const CellBox& places) const;
  template <typename T>
  absl::StatusOr<RasterView<T>> ViewRaster(TileKind kind, const CellBox& box) const;

  StoredLayer stored_;
  std::string title_;
  std::shared_ptr<TileCache> cache_;
};

}  // namespace terrafix
