#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/registration/columns.h"

namespace terrafix {

// What a scan is registered to.
class Surface {
 public:
  virtual ~Surface() = default;

  // The size of its smallest detail, which scales every step and threshold of registration.
  virtual double resolution_m() const = 0;
  virtual double body_radius_m() const = 0;
  // Whether it is a map, of which many points of a scan meet the same few samples.
  virtual bool is_map() const { return is_aerial(); }
  // Whether it is a survey from the air, whose points are few and whose walls are inferred.
  virtual bool is_aerial() const { return false; }

  // Finds what each point meets. The points are at `origin_m` plus their offsets.
  virtual void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
                     Matches& matches) const = 0;
};

// Matches a point with the tangent plane of the interpolated DEM straight below or above it.
absl::StatusOr<std::unique_ptr<Surface>> OpenHeightSurface(const Layer& layer,
                                                           const CellBox& cells);

// Matches a point with the nearest surfel: tightly if that is a plane, and otherwise loosely.
absl::StatusOr<std::unique_ptr<Surface>> OpenSurfelSurface(const Layer& layer,
                                                           const CellBox& cells);

// Points farther than this from the centre, seen from above, are left out of a cloud's surface.
inline constexpr int kCloudSurfaceReachVoxels = 160;

// The surface of one or more scans, to register another scan to. The points are in the frame that
// poses will be in, with `centre_m` taken off their x and y.
std::unique_ptr<Surface> MakeCloudSurface(const Cloud& offsets_m, const Eigen::Vector2d& centre_m,
                                          double voxel_m);
// The same from surfels that are in tiles already. Tile (0, 0) has its low corner at the origin.
std::unique_ptr<Surface> MakeCloudSurface(Tiles<SurfelTile> tiles, const Eigen::Vector2d& origin_m,
                                          double voxel_m);

// The layer's surface over an area. It holds the tiles that it needs, whatever the cache evicts.
inline absl::StatusOr<std::unique_ptr<Surface>> OpenSurface(const Layer& layer,
                                                            const Eigen::AlignedBox2d& area_m) {
  const CellBox cells = layer.info().grid.CellsOver(area_m);
  return layer.info().has_surfels ? OpenSurfelSurface(layer, cells)
                                  : OpenHeightSurface(layer, cells);
}

}  // namespace terrafix
