#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <memory>

#include "maps/map_info.h"
#include "maps/tile_cache.h"

namespace terrafix {

class MapFile;
class SurfelTile;
template <typename T>
struct RasterTile;

// One immutable version of a map, read through the cache. Thread-safe. Every read that meets a
// damaged tile fails with DATA_LOSS and names it.
class Map {
 public:
  static absl::StatusOr<std::shared_ptr<const Map>> Open(const std::filesystem::path& path,
                                                         const std::string& name, uint64_t version,
                                                         std::shared_ptr<TileCache> cache);

  const MapInfo& info() const { return info_; }
  const Georeference& georeference() const { return georeference_; }

  // Whether any tile touches these cells of info().grid.
  bool HasDataIn(const CellBox& box) const;

  // The top of a survey or DEM, and the bare earth under it, with kHole where there is no data.
  absl::StatusOr<Grid<float>> ReadSurface(const CellBox& box) const;
  absl::StatusOr<Grid<float>> ReadGround(const CellBox& box) const;
  // See maps/occupancy.h.
  absl::StatusOr<Grid<uint8_t>> ReadOccupancy(const CellBox& box) const;
  // Null where the survey has no points.
  absl::StatusOr<std::shared_ptr<const SurfelTile>> ReadSurfels(int tile_x, int tile_y) const;

  // Brings into the cache what registration will need in this area.
  void Prefetch(const Eigen::AlignedBox2d& area_m) const;

  // The surface over an area of any size, for a picture: from the overview if the area is large.
  absl::StatusOr<HeightGrid> ReadSurfaceToDraw(const Eigen::AlignedBox2d& area_m) const;

  // Whether `path` still leads to this map's file.
  bool IsAt(const std::filesystem::path& path) const;

 private:
  Map(std::shared_ptr<const MapFile> file, MapInfo info, Georeference georeference,
      std::shared_ptr<TileCache> cache);

  template <typename T, typename Load>
  absl::StatusOr<std::shared_ptr<const T>> ReadTile(const TileId& id, const Load& load) const;
  template <typename T>
  absl::StatusOr<std::shared_ptr<const RasterTile<T>>> ReadRasterTile(const TileId& id) const;
  template <typename T>
  absl::StatusOr<Grid<T>> ReadGrid(Layer layer, const CellBox& box, T missing) const;

  std::shared_ptr<const MapFile> file_;
  MapInfo info_;
  Georeference georeference_;
  std::shared_ptr<TileCache> cache_;
  uint64_t cache_id_;
};

}  // namespace terrafix
