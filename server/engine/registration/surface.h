#pragma once

#include <absl/status/statusor.h>

#include <memory>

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

  // Finds what each point meets. The points are at `origin_m` plus their offsets.
  virtual void Match(const Eigen::Vector3d& origin_m, const VectorColumns& offsets_m,
                     Matches& matches) const = 0;
};

// The map's surface over an area. It holds the tiles that it needs, whatever the cache evicts.
absl::StatusOr<std::unique_ptr<Surface>> OpenSurface(const Layer& layer,
                                                     const Eigen::AlignedBox2d& area_m);

}  // namespace terrafix
