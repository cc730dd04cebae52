#include "fuzz/seeds.h"

#include <fstream>
#include <sstream>

#include "fuzz/scratch.h"
#include "geodata/crs/crs.h"
#include "geodata/crs/geo_keys.h"
#include "geodata/files/bytes.h"
#include "geodata/format/map_info.h"
#include "geodata/points/las_layout.h"
#include "geodata/store/store.h"
#include "support/generated_maps.h"
#include "wire/packing.h"

namespace terrafix {
namespace {

std::string BytesOfFile(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string TwoRecords() {
  std::string bytes;
  AppendLittleEndian(std::array{1.0F, 2.0F, 3.0F, 0.0F, 4.0F, 5.0F, 6.0F, 0.1F}, bytes);
  return bytes;
}

std::string LasWithWkt() {
  const std::filesystem::path path = ScratchPath("seed.las");
  const std::vector<Eigen::Vector3d> points = {{1, 2, 3}, {4, 5, 6}};
  const absl::Status written = WriteLas(path, points, R"(LOCAL_CS["pit",UNIT["metre",1]])");
  if (!written.ok()) throw std::runtime_error(written.ToString());
  return BytesOfFile(path);
}

// A map of a few cells, in a store of its own.
std::shared_ptr<const Map> SmallMap(const std::filesystem::path& store) {
  const std::filesystem::path dem = ScratchPath("seed.asc");
  std::ofstream(dem) << "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 5\n1 2\n3 4\n";
  return MapStore::Open(store, /*cache_budget_bytes=*/1 << 20)
      .value()
      ->Add("map", {.files = {dem}})
      .value();
}

}  // namespace

Seeds LasSeeds() {
  // The same record, now with GeoTIFF keys for UTM and heights in feet.
  std::string keyed = LasWithWkt();
  const auto contents = keyed.begin() + las::kHeaderBytes + las::kRecordHeaderBytes;
  std::fill_n(contents, LoadLittleEndian<uint16_t>(&keyed[las::kHeaderBytes + las::kRecordLength]),
              0);
  StoreLittleEndian(kGeoKeysTag, &keyed[las::kHeaderBytes + las::kRecordId]);
  StoreLittleEndian(std::array<uint16_t, 12>{1, 1, 0, 2, 3072, 0, 1, 32610, 4099, 0, 1, 9002},
                    &*contents);
  return {LasWithWkt(), keyed};
}

Seeds LazSeeds() {
  Seeds seeds;
  for (const char* name : {"format0.laz", "format3.laz", "format6.laz", "format8.laz"}) {
    seeds.push_back(BytesOfFile(std::filesystem::path(TERRAFIX_LAZ_FILES) / name));
  }
  return seeds;
}

Seeds PlySeeds() {
  const std::string elements =
      " 1.0\nelement face 1\nproperty list uchar char ids\nelement vertex 2\nproperty float x\n"
      "property float y\nproperty float z\nproperty float time\nend_header\n";
  return {"ply\nformat ascii" + elements + "2 7 8\n1 2 3 0\n4 5 6 0.1\n",
          "ply\nformat binary_little_endian" + elements + "\2ab" + TwoRecords(),
          "ply\nformat binary_big_endian" + elements + "\2ab" + std::string(32, '?')};
}

Seeds PcdSeeds() {
  const std::string header =
      "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z t\nSIZE 4 4 4 4\nTYPE F F F U\nCOUNT 1 1 1 1\n"
      "WIDTH 2\nHEIGHT 1\nPOINTS 2\nDATA ";
  // In LZF, a first byte below 32 announces that many literal bytes, and one more.
  std::string block;
  AppendLittleEndian(std::array{33, 32}, block);
  block += '\x1F' + TwoRecords();
  return {header + "ascii\n1 2 3 0\nnan 5 6 100\n", header + "binary\n" + TwoRecords(),
          header + "binary_compressed\n" + block};
}

Seeds KittiSeeds() { return {TwoRecords()}; }

Seeds TextCloudSeeds() {
  const std::u16string wide = u"\uFEFFx\ty\tz\r\n1\t2\t3\r\n";
  return {"# a note\n1.5 2 3\n4 5 6\n", "Run 7\r\nZ;\"Y\";X;time\r\n1,5;2;3;0\r\n4;5;6;0,1\r\n",
          std::string(reinterpret_cast<const char*>(wide.data()), 2 * wide.size())};
}

Seeds ScanListSeeds() {
  return {"scan,stamp,x,y,sigma_xy,z,sigma_z,yaw_deg,sigma_yaw_deg\na.ply,0,1,2,3,4,5,6,7\nb.ply\n",
          "Run 7\nScan;lat_deg;lon_deg;sigma_xy;dx;dy;dz;droll_deg;dpitch_deg;dyaw_deg;sigma_step;"
          "sigma_turn_deg\n\"s\\a.ply\";46,5;7;3\nb.ply;;;;1;2;3;0;0;30;0,1;3\n"};
}

Seeds ImuFileSeeds() {
  return {
      "stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n0,1,2,3,4,5,6\n0.01,1,2,3,4,5,6\n"
      "0.02,0,0,0,0,0,9.8\n",
      "Run 7\nStamp;t;gyro_x;gyro_y;gyro_z;accel_x;accel_y;accel_z\n"
      "1800000000010;a;1;2;3;4;5;9,8\n1800000000000;b;1;2;3;4;5;6\n"};
}

Seeds PackedScanSeeds() {
  const std::vector<wire::Point> points = {{1, 2, 3, 0}, {-40, 5, 6, 0.1}};
  return {wire::Pack({points, false}), wire::Pack({points, true})};
}

Seeds ManifestSeeds() {
  const auto map = SmallMap(ScratchPath("manifest_store"));
  Manifest manifest{map->info(), {map->layer().record(), map->layer().record()}, {3}};
  manifest.info.offsets = {{.layer_id = 2, .reference_id = 1}};
  return {EncodeManifest(manifest)};
}

Seeds MapFileSeeds() {
  const std::filesystem::path store = ScratchPath("file_store");
  SmallMap(store);
  return {BytesOfFile(store / "maps" / "map" / "1.tfmap")};
}

}  // namespace terrafix
