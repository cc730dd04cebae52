#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "geodata/ingest/map_builder.h"

namespace terrafix {

// What the tiles of a survey over one raster tile are made of, besides its points.
struct SurveyBlock {
  struct Terrain {
    Grid<float> of_cells_m;
    Grid<float> of_columns_m;  // of voxels
    bool is_regional = false;  // see TerrainModel
  };

  GridFrame grid;  // the layer's
  CellBox cells;
  bool is_surface_model = false;
  std::optional<Terrain> terrain = {};
};

absl::StatusOr<SurveyBlock> PrepareSurveyBlock(const LayerRecord& layer,
                                               const TerrainModel& terrain, int tile_x, int tile_y);

// Every kind of tile of the block, from the points in and around it. Thread-safe.
absl::StatusOr<LayerPiece> MakeSurveyBlock(const SurveyBlock& block, const PointSpill& points);

}  // namespace terrafix
