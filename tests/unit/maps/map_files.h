#pragma once

#include <gmock/gmock.h>

#include <fstream>
#include <map>
#include <sstream>
#include <string>

#include "geodata/format/map_file.h"
#include "support/temporary_store.h"

namespace terrafix {

inline std::string ContentsOf(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

inline void Overwrite(const std::filesystem::path& path, const std::string& bytes) {
  // Some file systems flush a file that is truncated and written again, which is slow.
  std::filesystem::remove(path);
  std::ofstream(path, std::ios::binary) << bytes;
}

inline std::filesystem::path FileOf(const TemporaryStore& store, int version = 1) {
  return store.root() / "maps" / "map" / (std::to_string(version) + ".tfmap");
}

inline absl::StatusOr<MapContents> ReadVersion(const TemporaryStore& store, int version = 1) {
  return MapFolder(FileOf(store).parent_path()).Read(version);
}

// Those of the first layer.
inline absl::StatusOr<std::map<TileId, Bytes>> TilesIn(
    const absl::StatusOr<MapContents>& contents) {
  if (!contents.ok()) return contents.status();
  std::map<TileId, Bytes> tiles;
  for (const auto& [id, block] : contents->layers[0].tiles) {
    absl::StatusOr<Bytes> bytes = block.Read();
    if (!bytes.ok()) return bytes.status();
    tiles[id] = *std::move(bytes);
  }
  return tiles;
}

inline std::string ManifestOf(const MapContents& contents) {
  Manifest manifest{contents.info};
  for (const StoredLayer& layer : contents.layers) manifest.layers.push_back(layer.record);
  return EncodeManifest(manifest);
}

// A DEM of two tiles, which rises by a metre a cell from `height_m`.
inline HeightGrid Ramp(float height_m = 0) {
  HeightGrid ramp{{.cell_m = 10}, Grid<float>({0, 0, 140, 4}, 0)};
  ForEachCell(ramp.heights_m.box(),
              [&](int x, int y) { ramp.heights_m(x, y) = height_m + static_cast<float>(x); });
  return ramp;
}

// Level, on some cells of such a grid.
inline HeightGrid Level(float height_m, const CellBox& cells, double cell_m = 10) {
  return {{.cell_m = cell_m}, Grid<float>(cells, height_m)};
}

inline float HeightOfCell(const Map& map, int x, int y = 0) {
  return Must(map.layer().ViewTop({x, y, 1, 1}))(x, y);
}

inline std::shared_ptr<const SurfelTile> SurfelTileAt(const Map& map, int x, int y) {
  return Must(map.layer().ViewSurfels(CellBox{x, y, 1, 1}.Refined(kSurfelTileCells)))(x, y);
}

}  // namespace terrafix
