#include "geodata/rasters/dem_reader.h"

#include <cmath>

#include "geodata/crs/crs.h"
#include "geodata/files/map_files.h"
#include "geodata/ingest/describe.h"
#include "geodata/rasters/raster_writer.h"
#include "support/generated_maps.h"
#include "unit/io/file_test.h"

namespace terrafix {
namespace {

using Files = std::vector<std::filesystem::path>;

// A plane in the file's cells, which any resampling must reproduce.
float RampAt(const Eigen::Vector2d& cell) { return static_cast<float>(cell.x() + 3 * cell.y()); }

HeightGrid Ramp(const GridFrame& frame, const CellBox& box) {
  HeightGrid grid = {frame, Grid<float>(box, 0)};
  ForEachCell(box, [&](int x, int y) { grid.heights_m(x, y) = RampAt({x + 0.5, y + 0.5}); });
  return grid;
}

class Dems : public FileTest {
 protected:
  std::filesystem::path SaveDem(const std::string& name, const HeightGrid& grid, const char* crs) {
    EXPECT_TRUE(WriteGeoTiff(folder_ / name, grid, crs).ok());
    return folder_ / name;
  }
  std::filesystem::path SaveAscii(const std::string& cell_size) {
    return Save("a.asc", "ncols 2\nnrows 2\nxllcorner 10\nyllcorner 40\ncellsize " + cell_size +
                             "\n100 200\n300 -9999\n");
  }

  // Checks every height against the ramp, and returns the number of holes within `inner`.
  static int HolesInRamp(DemReader& dem, const char* crs, const GridFrame& frame,
                         const CellBox& inner) {
    const Reprojection to_file = Reprojection::Create(dem.frames().site_wkt, crs).value();
    const Grid<float> heights = dem.Read(dem.cells()).value();
    int holes = 0;
    double worst_m = 0;
    ForEachCell(dem.cells(), [&](int x, int y) {
      Eigen::Vector2d position = to_file(dem.grid().CentreOf(x, y));
      if (position.x() < 0) position.x() += 360;
      const Eigen::Vector2d cell = (position - frame.origin_m) / frame.cell_m;
      if (std::isnan(heights(x, y))) {
        holes += GridFrame().AreaOf(inner).contains(cell);
      } else {
        worst_m = std::max<double>(worst_m, std::abs(heights(x, y) - RampAt(cell)));
      }
    });
    EXPECT_LT(worst_m, 0.02) << crs;
    return holes;
  }
};

TEST_F(Dems, CopiesASquareGridUnchanged) {
  const HeightGrid ramp = Ramp({{500'000, 5'000'000}, 2}, {0, 0, 30, 20});
  const auto dem = DemReader::Open(Files{SaveDem("a.tif", ramp, "EPSG:32610")}, "").value();
  EXPECT_EQ(dem->cells(), ramp.heights_m.box());
  EXPECT_EQ(dem->grid().origin_m, ramp.frame.origin_m);
  const Grid<float> window = dem->Read({-1, 5, 40, 40}).value();
  EXPECT_EQ(window(29, 19), ramp.heights_m(29, 19));
  EXPECT_TRUE(std::isnan(window(-1, 5)));
}

TEST_F(Dems, WarpsTilesWithoutSeamsOrFalseEdges) {
  for (const auto& [crs, frame] : {std::pair{"EPSG:4326", GridFrame{{10, 50}, 0.001}},
                                   {"EPSG:4326", {{179.99, -17}, 0.001}},
                                   {"EPSG:3857", {{1e6, 7e6}, 30}},
                                   {"+proj=eqc +R=3396190", {{8e6, 3e6}, 20}}}) {
    const Files files = {SaveDem("west.tif", Ramp(frame, {0, 0, 20, 30}), crs),
                         SaveDem("east.tif", Ramp(frame, {20, 0, 20, 30}), crs)};
    const auto dem = DemReader::Open(files, "").value();
    EXPECT_GT(dem->cells().area(), 1000) << crs;
    EXPECT_EQ(HolesInRamp(*dem, crs, frame, {0, 0, 40, 30}), 0) << crs;
  }
}

TEST_F(Dems, WarpingNeitherGrowsNorFillsAHole) {
  HeightGrid ramp = Ramp({{10, 50}, 0.001}, {0, 0, 40, 40});
  ForEachCell({10, 10, 10, 10}, [&](int x, int y) { ramp.heights_m(x, y) = kHole; });
  const auto dem = DemReader::Open(Files{SaveDem("a.tif", ramp, "EPSG:4326")}, "").value();
  EXPECT_NEAR(HolesInRamp(*dem, "EPSG:4326", ramp.frame, {1, 1, 38, 38}), 10 * 10, 10);
}

TEST_F(Dems, WarpsARotatedRaster) {
  const HeightGrid ramp = Ramp({}, {0, 0, 8, 8});
  const std::span<const float> values = ramp.heights_m.values();
  Save("a.hdr", "nrows 8\nncols 8\nnbits 32\npixeltype float\nbyteorder I\n");
  Save("a.blw", "0\n2\n-2\n0\n-1\n1\n");
  Save("a.bil", {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  const auto dem = DemReader::Open(ExpandMapFiles(Files{folder_}).value(), "").value();
  const Eigen::Vector2i cell = dem->grid().CellAt({-5, 9});
  EXPECT_FLOAT_EQ(dem->Read(dem->cells()).value()(cell.x(), cell.y()), RampAt({4.5, 2.5}));
}

TEST_F(Dems, AppliesOffsetUnitAndUndeclaredHoles) {
  Save("a.asc.aux.xml",
       R"(<PAMDataset><PAMRasterBand band="1"><UnitType>ft</UnitType><Offset>10</Offset>
          </PAMRasterBand></PAMDataset>)");
  const auto read = std::get<RasterDescription>(DescribeFile(SaveAscii("5")).value());
  EXPECT_EQ(read.holes, 1);
  EXPECT_NEAR(read.heights_m.value().max, 310 * 0.3048, 1e-4);
  EXPECT_EQ(read.cell_m, Eigen::Vector2d(5, 5));
}

TEST_F(Dems, FindsHolesBesideTheDeclaredOnes) {
  const auto path = Save("a.asc",
                         "ncols 4\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 5\nNODATA_value "
                         "-1\n-1 -32768 65535 7\n");
  EXPECT_EQ(std::get<RasterDescription>(DescribeFile(path).value()).holes, 3);
}

TEST_F(Dems, NeverPassesOverAPrj) {
  const std::string in_feet = CrsWkt("EPSG:2994").value();
  Save("a.prj", "\xEF\xBB\xBF" + in_feet);
  const auto read = std::get<RasterDescription>(DescribeFile(SaveAscii("10")).value());
  EXPECT_NEAR(read.heights_m.value().max, 300 * 0.3048, 1e-4);
  Save("a.prj", in_feet.substr(0, 99));
  EXPECT_THAT(Refusal(DescribeFile(SaveAscii("10"))), HasSubstr("a.prj: cannot read the CRS"));
}

TEST_F(Dems, RefusesDegreesUntilAPrjSaysSo) {
  const Files files = {SaveAscii("0.001")};
  EXPECT_THAT(Refusal(DemReader::Open(files, "")), HasSubstr("looks like degrees"));
  Save("a.prj", R"(GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,)"
                R"(298.257223563]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]])");
  EXPECT_EQ(ExpandMapFiles(files).value(), Files({files[0], folder_ / "a.prj"}));
  EXPECT_NEAR(DemReader::Open(files, "").value()->grid().cell_m, std::sqrt(111 * 85.4), 0.5);
}

TEST_F(Dems, AnOverrideSettlesDegreesAndAnUnknownUnit) {
  const Files files = {SaveAscii("0.001")};
  EXPECT_THAT(Refusal(DemReader::Open(files, "")), HasSubstr("--crs"));
  const StatedCrs degrees = ParseCrsOverride("EPSG:4326", "").value();
  EXPECT_NEAR(DemReader::Open(files, "", degrees).value()->grid().cell_m, std::sqrt(111 * 85.4),
              0.5);

  Save("a.asc.aux.xml", R"(<PAMDataset><PAMRasterBand band="1"><UnitType>elevation</UnitType>
                           </PAMRasterBand></PAMDataset>)");
  EXPECT_THAT(Refusal(DescribeFile(files[0], degrees)), HasSubstr("--z-unit"));
  const FileDescription read = DescribeFile(files[0], ParseCrsOverride("", "dm").value()).value();
  EXPECT_EQ(std::get<RasterDescription>(read).heights_m.value_or(Range()).max, 30);
}

TEST_F(Dems, RefusesTruncatedFilesAndThoseThatNameOthers) {
  const auto refusal = [](const std::filesystem::path& path) {
    return Refusal(DemReader::Open(Files{path}, ""));
  };
  const std::string tiff = Load(SaveDem("whole.tif", Ramp({}, {0, 0, 300, 300}), ""));
  EXPECT_THAT(refusal(Save("cut.tif", tiff.substr(0, tiff.size() / 2))), HasSubstr("truncated"));
  const std::string cut_text =
      "ncols 1\nnrows 99\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + std::string(200, ' ') + "1\n";
  EXPECT_THAT(refusal(Save("cut.asc", cut_text)), HasSubstr("truncated"));
  EXPECT_THAT(refusal(Save("a.vrt", R"(<VRTDataset rasterXSize="1" rasterYSize="1">
                                       <VRTRasterBand band="1"/></VRTDataset>)")),
              HasSubstr("not a known format"));
  EXPECT_THAT(refusal(Save("a.cub", "Object = IsisCube\n^Core = whole.tif\nEnd_Object\nEnd\n")),
              HasSubstr("another file"));
  Save("whole.tif.aux.xml", R"(<PAMDataset><Metadata domain="OVERVIEWS">
                               <MDI key="OVERVIEW_FILE">cut.tif</MDI></Metadata></PAMDataset>)");
  EXPECT_THAT(refusal(folder_ / "whole.tif"), HasSubstr("another file"));
}

TEST_F(Dems, WritesAPngOrSaysWhyNot) {
  const std::vector<uint8_t> rgb(2 * 3 * 3, 128);
  ASSERT_TRUE(WritePng(folder_ / "a.png", 2, 3, rgb).ok());
  EXPECT_TRUE(Load(folder_ / "a.png").starts_with("\x89PNG"));
  EXPECT_FALSE(WritePng(folder_ / "missing" / "a.png", 2, 3, rgb).ok());
}

}  // namespace
}  // namespace terrafix
