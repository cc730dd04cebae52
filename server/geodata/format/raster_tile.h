#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>

#include <cmath>
#include <cstring>

#include "base/status_macros.h"
#include "engine/geometry/grid.h"
#include "geodata/format/map_file.h"

namespace terrafix {

// A tile of a raster is stored as its box, then its values row by row.
template <typename T>
Bytes BytesOfRaster(const Grid<T>& grid) {
  Bytes bytes(sizeof(CellBox) + grid.values().size_bytes());
  std::memcpy(bytes.data(), &grid.box(), sizeof(CellBox));
  std::ranges::copy(std::as_bytes(grid.values()), bytes.begin() + sizeof(CellBox));
  return bytes;
}

template <typename T>
absl::Status AddRaster(MapWriter& writer, const TileId& id, const Grid<T>& grid,
                       TileBlocks& tiles) {
  TERRAFIX_ASSIGN_OR_RETURN(tiles[id], writer.Add(BytesOfRaster(grid)));
  return absl::OkStatus();
}

template <typename T>
absl::StatusOr<Grid<T>> ReadRaster(const Block& block) {
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes bytes, block.Read());
  if (bytes.size() < sizeof(CellBox)) return absl::DataLossError("it is too short");
  const CellBox box = ValuesIn<CellBox>(std::span(bytes).first(sizeof(CellBox))).front();
  const auto values = std::span(bytes).subspan(sizeof(CellBox));
  if (values.size() != box.area() * sizeof(T)) return absl::DataLossError("its size is wrong");
  Grid<T> grid(box, T{});
  std::ranges::copy(values, std::as_writable_bytes(grid.values()).begin());
  return grid;
}

// The tiles of one kind, sorted by x and then y.
inline auto TilesOfKind(const TileBlocks& tiles, TileKind kind) {
  const auto first_of = [&](int32_t number) {
    return tiles.lower_bound({static_cast<TileKind>(number), INT32_MIN, INT32_MIN});
  };
  const auto number = static_cast<int32_t>(kind);
  return std::vector<std::pair<TileId, Block>>(first_of(number), first_of(number + 1));
}

// The box around the cells that have a height, with their least and greatest.
inline Eigen::AlignedBox3d BoundsOfHeights(const GridFrame& grid, const Grid<float>& heights_m) {
  Eigen::AlignedBox3d bounds_m;
  ForEachCell(heights_m.box(), [&](int x, int y) {
    if (std::isnan(heights_m(x, y))) return;
    const Eigen::Vector2d centre_m = grid.CentreOf(x, y);
    bounds_m.extend(Eigen::Vector3d(centre_m.x(), centre_m.y(), heights_m(x, y)));
  });
  if (bounds_m.isEmpty()) return bounds_m;
  const Eigen::Vector3d half_cell_m(grid.cell_m / 2, grid.cell_m / 2, 0);
  return {bounds_m.min() - half_cell_m, bounds_m.max() + half_cell_m};
}

}  // namespace terrafix
