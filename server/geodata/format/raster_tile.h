#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>

#include <cstring>

#include "base/status_macros.h"
#include "engine/geometry/grid.h"
#include "geodata/format/map_file.h"

namespace terrafix {

// A tile of a raster is stored as its box, then its values row by row.
template <typename T>
absl::Status AddRaster(MapFile& file, const TileId& id, const Grid<T>& grid) {
  Bytes bytes(sizeof(CellBox) + grid.values().size_bytes());
  std::memcpy(bytes.data(), &grid.box(), sizeof(CellBox));
  std::ranges::copy(std::as_bytes(grid.values()), bytes.begin() + sizeof(CellBox));
  return file.Add(id, bytes);
}

template <typename T>
absl::StatusOr<Grid<T>> ReadRaster(const MapFile& file, const TileId& id) {
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes bytes, file.Read(id));
  if (bytes.size() < sizeof(CellBox)) return absl::DataLossError("it is too short");
  const CellBox box = ValuesIn<CellBox>(std::span(bytes).first(sizeof(CellBox))).front();
  const auto values = std::span(bytes).subspan(sizeof(CellBox));
  if (values.size() != box.area() * sizeof(T)) return absl::DataLossError("its size is wrong");
  Grid<T> grid(box, T{});
  std::ranges::copy(values, std::as_writable_bytes(grid.values()).begin());
  return grid;
}

// The most cells along the overview's longer side: about a screen's width.
inline constexpr int kOverviewCells = 1024;

// How many of the map's cells make the side of one cell of its overview.
int OverviewFactor(const CellBox& map_cells);

// Averages the surface tiles that the file already holds into one small tile.
absl::Status AddOverview(MapFile& file, const CellBox& map_cells);

}  // namespace terrafix
