#include <cmath>

#include "base/ordered_jobs.h"
#include "base/status_macros.h"
#include "engine/map/tiling.h"
#include "geodata/ingest/map_builder.h"
#include "geodata/rasters/dem_reader.h"

namespace terrafix {

absl::Status IngestDem(MapBuilder& map, DemReader& dem) {
  map.layer.record.kind = MapKind::kDem;
  map.layer.record.source = MapSource::kDem;
  map.layer.record.grid = dem.grid();
  map.layer.record.spacing_m = dem.grid().cell_m;

  OrderedJobs<LayerPiece> jobs("tiling", map.threads,
                               [&](const LayerPiece& piece) { return map.AddPiece(piece); });
  const CellBox tiles = dem.cells().Coarsened(kRasterTileCells);
  for (int y = 0; y < tiles.height; ++y) {
    for (int x = 0; x < tiles.width; ++x) {
      const double done = (y + static_cast<double>(x) / tiles.width) / tiles.height;
      TERRAFIX_RETURN_IF_ERROR(map.Report("tiling", done));
      TERRAFIX_ASSIGN_OR_RETURN(Grid<float> heights_m, dem.Read(CellsOfRasterTile(x, y)));
      for (float& height_m : heights_m.values()) {
        if (std::abs(height_m) <= kMaxHeightM) {
          ++map.layer.record.sample_count;
        } else {
          height_m = kHole;
        }
      }
      auto pack = [grid = dem.grid(),
                   tile_m = std::move(heights_m)]() -> absl::StatusOr<LayerPiece> {
        LayerPiece piece;
        TERRAFIX_RETURN_IF_ERROR(piece.AddSurface(grid, tile_m));
        return piece;
      };
      TERRAFIX_RETURN_IF_ERROR(jobs.Add(std::move(pack)));
    }
  }
  return jobs.Finish();
}

}  // namespace terrafix
