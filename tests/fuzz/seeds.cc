#include "fuzz/seeds.h"

#include <absl/strings/str_cat.h>

#include <cmath>
#include <fstream>
#include <sstream>

#include "fuzz/scratch.h"
#include "geodata/crs/crs.h"
#include "geodata/crs/geo_keys.h"
#include "geodata/files/bytes.h"
#include "geodata/format/map_info.h"
#include "geodata/points/las_layout.h"
#include "geodata/rasters/raster_writer.h"
#include "geodata/store/store.h"
#include "support/generated_maps.h"
#include "support/pds_products.h"
#include "wire/fitting.h"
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

// Enough for their layout to be judged.
template <typename Float>
std::string RingOfRecords() {
  std::string bytes;
  for (int i = 0; i < 48; ++i) {
    const double range_m = 3 + i % 7;
    for (const double value : {range_m * std::cos(i / 8.0), range_m * std::sin(i / 8.0), -1.7, 0.3})
      AppendLittleEndian(static_cast<Float>(value), bytes);
  }
  return bytes;
}

std::string WrittenBytes(const absl::Status& written, const std::filesystem::path& path) {
  if (!written.ok()) throw std::runtime_error(written.ToString());
  return BytesOfFile(path);
}

std::string LasWithWkt(const std::string& wkt = R"(LOCAL_CS["pit",UNIT["metre",1]])",
                       double x_m = 0) {
  const std::filesystem::path path = ScratchPath("seed.las");
  const std::vector<Eigen::Vector3d> points = {{x_m + 1, 2, 3}, {x_m + 4, 5, 6}};
  return WrittenBytes(WriteLas(path, points, wkt), path);
}

// A slope within a fill that the file does not declare.
float HeightWithinFill(int x, int y) { return x < 3 || y < 2 ? -1e4F : 200 + 0.3F * x * y; }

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
  for (const char* name : {"format0.laz", "format3.laz", "format4.laz", "format5.laz",
                           "format6.laz", "format8.laz", "format9.laz"}) {
    seeds.push_back(BytesOfFile(std::filesystem::path(TERRAFIX_LAZ_FILES) / name));
  }
  return seeds;
}

Seeds PlySeeds() {
  const std::string elements =
      " 1.0\nelement face 1\nproperty list uchar char ids\nelement vertex 2\nproperty float x\n"
      "property float y\nproperty float z\nproperty float time\nend_header\n";
  std::string with_camera =
      "ply\nformat ascii 1.0\ncomment units: mm\ncomment up axis: z\nelement vertex 1\n"
      "property float x\nproperty float y\nproperty float z\nproperty uint time_ns\n"
      "element camera 1\n";
  for (const char* name : {"view_p", "x_axis", "y_axis", "z_axis"}) {
    for (const char* axis : {"x", "y", "z"})
      absl::StrAppend(&with_camera, "property float ", name, axis, "\n");
  }
  return {with_camera + "end_header\n4000 5000 600 7\n1 2 3 0 1 0 -1 0 0 0 0 1\n",
          "ply\nformat ascii" + elements + "2 7 8\n1 2 3 0\n4 5 6 0.1\n",
          "ply\nformat binary_little_endian" + elements + "\2ab" + TwoRecords(),
          "ply\nformat binary_big_endian" + elements + "\2ab" + std::string(32, '?')};
}

Seeds PcdSeeds() {
  const std::string header =
      "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z t\nSIZE 4 4 4 4\nTYPE F F F U\nCOUNT 1 1 1 1\n"
      "WIDTH 2\nHEIGHT 1\nVIEWPOINT 1 0 2 0.5 0.5 0.5 0.5\nPOINTS 2\nDATA ";
  // In LZF, a first byte below 32 announces that many literal bytes, and one more.
  std::string block;
  AppendLittleEndian(std::array{33, 32}, block);
  block += '\x1F' + TwoRecords();
  return {header + "ascii\n1 2 3 0\nnan 5 6 100\n", header + "binary\n" + TwoRecords(),
          header + "binary_compressed\n" + block};
}

Seeds KittiSeeds() { return {TwoRecords(), RingOfRecords<float>(), RingOfRecords<double>()}; }

Seeds TextCloudSeeds() {
  const std::u16string wide = u"\uFEFFx\ty\tz\r\n1\t2\t3\r\n";
  return {"# a note\n1.5 2 3\n4 5 6\n",
          "Run 7\r\nZ;\"Y\";X;time\r\n1,5;2;3;0\r\n4;5;6;0,1\r\n",
          std::string(reinterpret_cast<const char*>(wide.data()), 2 * wide.size()),
          "# TIMESTAMP (ns),X1 (mm),Y1 (mm),Z1 (mm),X2 (mm)\n1,4000,5000,60,0\n90,400,500,600,0\n",
          "//Points:0,Points:1,Points:2,Nx\n1,2,3,0\n4,5,6,1\nTotal,5,7,9\n",
          "2\n1.5 2 3 9\n4 5 6 9\n1\n7 1 2 9\n"};
}

Seeds SurveySeeds() {
  std::string headerless;
  for (int i = 0; i < 40; ++i)
    absl::StrAppend(&headerless, 500 + 9 * std::cos(i), " ", 700 + 9 * std::sin(i), " ", i % 7,
                    ".5\n");
  return {headerless, "Lat;Lon;Elev_ft\n46,50001;7,10002;900\n46,50003;7,10001;901\n",
          "P,Northing,Easting,Depth\n,ft,ft,ft\n1,700,500,3\n2,704,501,4\n",
          LasWithWkt(CrsWkt("EPSG:4978").value(), 6'378'137)};
}

Seeds RasterSeeds() {
  const CellBox cells{0, 0, 12, 12};
  HeightGrid grid{{{500'000, 5'000'000}, 5}, Grid<float>(cells, 0)};
  std::string text = "ncols 12\nnrows 12\nxllcorner 0\nyllcorner 0\ncellsize 5\n";
  ForEachCell(cells, [&](int x, int y) {
    grid.heights_m(x, y) = HeightWithinFill(x, y);
    absl::StrAppend(&text, HeightWithinFill(x, y), " ");
  });
  const std::filesystem::path path = ScratchPath("seed.tif");
  return {text, WrittenBytes(WriteGeoTiff(path, grid, "EPSG:32610+5703"), path)};
}

Seeds PdsLabelSeeds() { return {AttachedPds3Product(), DetachedPds3Label(), Pds4Label()}; }

Seeds StatementSeeds() {
  const std::string degrees =
      R"(GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298.257]],PRIMEM["d",0],UNIT["degree",0.017453]])";
  return {"-1,255", "IAU_2015:49901", "+proj=longlat +R=3396190 +axis=wnu",
          R"(COMPD_CS["e",)" + degrees + R"(,VERT_CS["f",UNIT["foot",0.3048],AXIS["z",DOWN]]])",
          degrees + R"(,VERT_CS["height (ftUS) ",AUTHORITY["EPSG","6360"]])"};
}

Seeds ScanListSeeds() {
  return {"scan,stamp,x,y,sigma_xy,z,sigma_z,yaw_deg,sigma_yaw_deg\na.ply,0,1,2,3,4,5,6,7\nb.ply\n",
          "Run 7\nScan;lat_deg;lon_deg;sigma_xy;dx;dy;dz;droll_deg;dpitch_deg;dyaw_deg;sigma_step;"
          "sigma_turn_deg\n\"s\\a.ply\";46,5;7;3\nb.ply;;;;1;2;3;0;0;30;0,1;3\n",
          "scan,Remarks,x,y,sigma_xy\na.ply,wet,1,2,3\nTotal,,1,2,3\n"};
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
  std::vector<wire::Point> spiral;
  for (int i = 0; i < 40; ++i) {
    const auto along = static_cast<float>(i);
    spiral.push_back({along * std::cos(along), along * std::sin(along), 2, along / 400});
  }
  const std::vector<wire::Points> parts = {{spiral, false}, {spiral, true}};
  const std::vector<std::string> compact = wire::PackWithin(parts, {400, 0.5});
  return {wire::Pack({points, false}), wire::Pack({points, true}), compact[0], compact[1]};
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
