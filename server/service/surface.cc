#include "service/surface.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "geometry/status_macros.h"
#include "service/areas.h"
#include "service/checks.h"
#include "service/conversions.h"

namespace terrafix {
namespace {

// The largest reply then fits under gRPC's default limit of 4 MiB.
constexpr uint32_t kMaxSurfaceCells = 1000;
// A projection is slow, and as good as straight over this many cells.
constexpr int kCellsPerProjection = 16;

absl::StatusOr<Eigen::AlignedBox2d> AreaFromProto(const v1::Bounds& bounds) {
  for (const double edge : {bounds.min_x(), bounds.min_y(), bounds.max_x(), bounds.max_y()}) {
    TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("an edge of the bounds", edge, kMaxCoordinateM));
  }
  TERRAFIX_RETURN_IF_ERROR(CheckPositive("the bounds' width", bounds.max_x() - bounds.min_x()));
  TERRAFIX_RETURN_IF_ERROR(CheckPositive("the bounds' height", bounds.max_y() - bounds.min_y()));
  return Eigen::AlignedBox2d(Eigen::Vector2d(bounds.min_x(), bounds.min_y()),
                             Eigen::Vector2d(bounds.max_x(), bounds.max_y()));
}

// Map units in one ground metre, along a unit vector of the map frame.
double ScaleAlong(const Georeference& georeference, const Eigen::Vector2d& map_m,
                  const Eigen::Vector2d& direction) {
  const auto from_m = georeference.SiteFromMap(map_m);
  const auto to_m = georeference.SiteFromMap(map_m + direction);
  return from_m && to_m && *from_m != *to_m ? 1 / (*to_m - *from_m).norm() : 1;
}

// Bilinear, or beside a hole the nearest cell.
float SurfaceHeightAt(const HeightGrid& surface, const Eigen::Vector2d& site_m) {
  const Grid<float>& heights_m = surface.heights_m;
  const Eigen::Vector2i nearest = surface.frame.CellAt(site_m);
  if (!heights_m.box().Contains(nearest.x(), nearest.y())) return kHole;

  const Eigen::Vector2d offset =
      (site_m - surface.frame.CentreOf(nearest.x(), nearest.y())) / surface.frame.cell_m;
  const auto along_row = [&](int y) {
    return std::lerp(heights_m.ValueOr(nearest.x(), y, kHole),
                     heights_m.ValueOr(nearest.x() + (offset.x() < 0 ? -1 : 1), y, kHole),
                     static_cast<float>(std::abs(offset.x())));
  };
  const float height_m =
      std::lerp(along_row(nearest.y()), along_row(nearest.y() + (offset.y() < 0 ? -1 : 1)),
                static_cast<float>(std::abs(offset.y())));
  return std::isnan(height_m) ? heights_m(nearest.x(), nearest.y()) : height_m;
}

void AppendRow(const HeightGrid& surface, const Georeference& georeference, const GridFrame& frame,
               int y, int columns, v1::GetSurfaceResponse& response) {
  auto from_m = georeference.SiteFromMap(frame.CentreOf(0, y));
  for (int x = 0; x < columns; x += kCellsPerProjection) {
    const auto to_m = georeference.SiteFromMap(frame.CentreOf(x + kCellsPerProjection, y));
    for (int step = 0; step < std::min(kCellsPerProjection, columns - x); ++step) {
      const double share = static_cast<double>(step) / kCellsPerProjection;
      response.add_heights(
          from_m && to_m ? SurfaceHeightAt(surface, *from_m + share * (*to_m - *from_m)) : kHole);
    }
    from_m = to_m;
  }
}

}  // namespace

absl::StatusOr<v1::GetSurfaceResponse> SampleSurface(const Map& map,
                                                     const v1::GetSurfaceRequest& request) {
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("max_cells", request.max_cells(), 0, kMaxSurfaceCells));
  const double max_cells = request.max_cells() > 0 ? request.max_cells() : kMaxSurfaceCells;
  const Eigen::AlignedBox2d extent_m = ExtentInMapFrame(map);
  Eigen::AlignedBox2d area_m = extent_m;
  if (request.has_bounds()) {
    TERRAFIX_ASSIGN_OR_RETURN(area_m, AreaFromProto(request.bounds()));
  }

  const Georeference& georeference = map.georeference();
  const Eigen::Vector2d scale(ScaleAlong(georeference, area_m.center(), Eigen::Vector2d::UnitX()),
                              ScaleAlong(georeference, area_m.center(), Eigen::Vector2d::UnitY()));
  const GridFrame frame{area_m.min(), std::max(area_m.sizes().maxCoeff() / max_cells,
                                               map.info().grid.cell_m * scale.minCoeff())};
  const Eigen::Vector2i cells =
      (area_m.sizes() / frame.cell_m).array().ceil().max(1).min(max_cells).cast<int>();
  const Eigen::AlignedBox2d covered_m = frame.AreaOf({0, 0, cells.x(), cells.y()});

  HeightGrid surface;
  if (covered_m.intersects(extent_m)) {
    const Eigen::AlignedBox2d site_area_m =
        ConvertArea(covered_m.intersection(extent_m),
                    [&](const Eigen::Vector2d& map_m) { return georeference.SiteFromMap(map_m); });
    if (!site_area_m.isEmpty()) {
      TERRAFIX_ASSIGN_OR_RETURN(surface, map.ReadSurfaceToDraw(site_area_m));
    }
  }

  v1::GetSurfaceResponse response;
  *response.mutable_bounds() = ToProto(covered_m);
  response.set_columns(cells.x());
  response.set_rows(cells.y());
  response.set_scale_x(scale.x());
  response.set_scale_y(scale.y());
  response.mutable_heights()->Reserve(cells.prod());
  for (int y = 0; y < cells.y(); ++y) {
    AppendRow(surface, georeference, frame, y, cells.x(), response);
  }
  return response;
}

}  // namespace terrafix
