#include "geodata/points/point_reader.h"

#include <chrono>
#include <random>
#include <thread>

#include "geodata/crs/crs.h"
#include "geodata/files/bytes.h"
#include "geodata/files/endings.h"
#include "geodata/ingest/describe.h"
#include "geodata/points/las_layout.h"
#include "geodata/points/ply_writer.h"
#include "geodata/scans/scan_file.h"
#include "support/generated_maps.h"
#include "unit/io/file_test.h"

namespace terrafix {
namespace {

using PointFiles = FileTest;

PointFileDescription Points(const std::filesystem::path& path) {
  return std::get<PointFileDescription>(DescribeFile(path).value());
}

// LAS 1.2 with two points at (101, 202, 3) and three extra bytes each. The second is withheld.
std::string LegacyLas(uint8_t format, const std::vector<uint16_t>& geo_keys = {}) {
  std::string bytes(227, '\0');
  const auto put = [&](size_t at, auto value) { StoreLittleEndian(value, &bytes[at]); };
  bytes.replace(0, 4, "LASF").replace(24, 2, "\x01\x02");
  if (!geo_keys.empty()) {
    put(100, uint32_t{1});
    bytes.resize(227 + 54);
    bytes.replace(229, 15, "LASF_Projection");
    put(245, std::array<uint16_t, 2>{34735, static_cast<uint16_t>(2 * geo_keys.size())});
    for (const uint16_t value : geo_keys) AppendLittleEndian(value, bytes);
  }
  const uint16_t point_bytes = las::kPointBytes[format] + 3;
  put(94, uint16_t{227});
  put(96, static_cast<uint32_t>(bytes.size()));
  put(104, format);
  put(105, point_bytes);
  put(107, uint32_t{2});
  put(131, std::array{0.01, 0.01, 0.01, 100.0, 200.0, 0.0});
  for (const uint8_t flags : {0, format < 6 ? 0x80 : 0x04}) {
    const size_t at = bytes.size();
    bytes.resize(at + point_bytes);
    put(at, std::array{100, 200, 300});
    put(at + 15, flags);
    if (format != 0 && format != 2) put(at + (format < 6 ? 20 : 22), 7.5);
  }
  return bytes;
}

TEST_F(PointFiles, ReadsEveryLasPointFormat) {
  for (uint8_t format = 0; format <= 10; ++format) {
    const PointFileDescription read = Points(Save("a.las", LegacyLas(format)));
    EXPECT_EQ(read.points, 2);
    EXPECT_EQ(read.rejected_points, 1);
    EXPECT_TRUE(read.mean.isApprox(Eigen::Vector3d(101, 202, 3)));
    EXPECT_EQ(read.times.value_or(Range()).max, format == 0 || format == 2 ? 0 : 7.5);
  }
}

TEST_F(PointFiles, TakesCrsAndHeightUnitFromGeoKeys) {
  const PointFileDescription read = Points(Save(
      "a.las", LegacyLas(0, {1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 32610, 4099, 0, 1, 9002})));
  EXPECT_EQ(read.crs_name, "WGS 84 / UTM zone 10N");
  EXPECT_EQ(read.metres_per_z_unit, 0.3048);
}

TEST_F(PointFiles, AnOverrideReplacesOnlyWhatItNames) {
  // UTM in metres, with heights in feet.
  const std::filesystem::path path =
      Save("a.las", LegacyLas(0, {1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 32610, 4099, 0, 1, 9002}));
  const auto read = [&](const char* crs, const char* z_unit) {
    const auto reader = OpenPointFile(path, ParseCrsOverride(crs, z_unit).value()).value();
    return std::pair(CrsName(reader->header().crs_wkt), reader->header().metres_per_z_unit);
  };
  EXPECT_THAT(read("EPSG:32611", ""), testing::Pair(HasSubstr("11N"), 0.3048));
  EXPECT_THAT(read("", "cm"), testing::Pair(HasSubstr("10N"), 0.01));
  EXPECT_THAT(read("EPSG:32611+5703", ""), testing::Pair(HasSubstr("11N"), 1));
}

TEST_F(PointFiles, AnOverrideSettlesAnUnreadableOrMissingCrs) {
  const StatedCrs in_feet = ParseCrsOverride("EPSG:2994", "").value();
  const std::filesystem::path las = Save("a.las", LegacyLas(0, {1, 1, 0, 1, 3072, 0, 1, 9}));
  EXPECT_THAT(Refusal(OpenPointFile(las)), HasSubstr("--crs"));
  for (const std::filesystem::path& path : {las, Save("a.xyz", "1 2 3")}) {
    const auto reader = OpenPointFile(path, in_feet).value();
    EXPECT_EQ(reader->header().crs_wkt, in_feet.wkt);
    EXPECT_EQ(reader->header().metres_per_z_unit, 0.3048);
  }
}

TEST_F(PointFiles, ABadOverrideNamesItsFlag) {
  for (const char* crs : {"EPSG:9", "EPSG:5703", "+init=local:1"}) {
    EXPECT_THAT(Refusal(ParseCrsOverride(crs, "")), HasSubstr("--crs")) << crs;
  }
  for (const char* unit : {"yards", "0.5m"}) {
    EXPECT_THAT(Refusal(ParseCrsOverride("", unit)), HasSubstr("--z-unit")) << unit;
  }
}

TEST_F(PointFiles, ReadsLazWithItsScaleTimesAndNoise) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  uint64_t rejected = 0;
  double latest_s = 0;
  std::ifstream listed(TERRAFIX_LAZ_FILES "/points.txt");
  for (double x = 0, y = 0, z = 0, kind = 0, withheld = 0, time_s = 0;
       listed >> x >> y >> z >> kind >> withheld >> time_s;) {
    sum += Eigen::Vector3d(x, y, z) / 100;
    rejected += withheld == 1 || kind == 7 || kind == 18 ? 1 : 0;
    latest_s = std::max(latest_s, time_s);
  }
  for (const char* path : {TERRAFIX_LAZ_FILES "/format3.laz", TERRAFIX_LAZ_FILES "/format8.laz"}) {
    const PointFileDescription read = Points(path);
    EXPECT_THAT(read.format, HasSubstr("LAZ"));
    EXPECT_TRUE(read.mean.isApprox(sum / read.points));
    EXPECT_EQ(read.rejected_points, rejected);
    EXPECT_EQ(read.times.value_or(Range()).max, latest_s);
  }
}

TEST_F(PointFiles, RefusesACountThatIsTooLow) {
  std::string las = LegacyLas(1);
  las[las::kLegacyPointCount] = 0;
  const std::string ply_fields =
      "element vertex 1\nproperty char x\nproperty char y\nproperty char z\nend_header\n";
  for (const std::string& bytes :
       {las, "ply\nformat ascii 1.0\n" + ply_fields + "1 2 3\n4 5 6\n",
        "ply\nformat binary_little_endian 1.0\n" + ply_fields + "abcdef"}) {
    EXPECT_THAT(Refusal(DescribeFile(Save("a", bytes))), HasSubstr("correct the count"));
  }
}

TEST_F(PointFiles, ReadsKittiAndNuScenesByTheirNames) {
  std::string four;
  std::string five;
  for (int i = 0; i < 8; ++i) {
    AppendLittleEndian(std::array{1.5F, 2.0F, -3.0F, 0.5F}, four);
    AppendLittleEndian(std::array{1.5F, 2.0F, -3.0F, 80.0F, 7.0F}, five);
  }
  const Cloud expected(8, {1.5, 2, -3});
  EXPECT_EQ(ReadScanFile(Save("a.bin", four)).value().points_m, expected);
  EXPECT_EQ(ReadScanFile(Save("a.pcd.bin", five)).value().points_m, expected);
  EXPECT_THAT(Refusal(ReadScanFile(Save("a.bin", five))), HasSubstr("not records of 4 floats"));
  EXPECT_THAT(Refusal(ReadScanFile(Save("a.bin", four + "x"))), HasSubstr("truncated"));
  Save("a.hdr", "ENVI\n");
  EXPECT_FALSE(IsPointFile(Save("a.bin", four)));
}

TEST_F(PointFiles, RefusesAScanInMillimetresOrMapCoordinates) {
  // Returns from 3 to 60 m all round, on ground that rises past the sensor.
  const auto read = [&](float scale, const Eigen::Vector3f& shift, const Cloud& more = {}) {
    Scan scan = {.points_m = more};
    for (int i = 0; i < 500; ++i) {
      const float range_m = 3 + static_cast<float>(i % 58);
      const Eigen::Vector3f point_m(range_m * std::cos(i), range_m * std::sin(i), range_m / 20 - 2);
      scan.points_m.emplace_back(scale * point_m + shift);
    }
    EXPECT_TRUE(WritePly(folder_ / "a.ply", scan).ok());
    return ReadScanFile(folder_ / "a.ply");
  };
  EXPECT_THAT(Refusal(read(1000, {0, 0, 0})), HasSubstr("millimetres"));
  EXPECT_THAT(Refusal(read(1, {84'900, 447'500, 0})), HasSubstr("map coordinates"));
  EXPECT_TRUE(read(1, {0, 0, 0}, {{9000, 0, 0}}).ok()) << "a stray";
  EXPECT_TRUE(read(200, {0, 0, 0}, {{4, 0, -2}}).ok()) << "a far view";
  EXPECT_TRUE(read(200, {0, 0, -3000}).ok()) << "from the air";
}

TEST_F(PointFiles, WrittenLasReadsBackWithItsCompoundCrs) {
  std::vector<Eigen::Vector3d> points;
  for (int i = 0; i <= 10'000; ++i) points.emplace_back(500'000 + 0.001 * i, 5'000'000, 7);
  ASSERT_TRUE(WriteLas(folder_ / "a.las", points, CrsWkt("EPSG:26910+6360").value()).ok());
  const PointFileDescription read = Points(folder_ / "a.las");
  EXPECT_EQ(read.points, points.size());
  EXPECT_NEAR(read.mean.x(), 500'005, 1e-6);
  EXPECT_NEAR(read.metres_per_z_unit, 1200.0 / 3937, 1e-12);
}

TEST_F(PointFiles, ReadsAsciiPlyWithCrlfAndOtherElements) {
  const Scan scan = ReadScanFile(Save("a.ply",
                                      "ply\r\nformat ascii 1.0\r\ncomment a \"quote\r\n"
                                      "element camera 1\r\nproperty list uchar int ids\r\n"
                                      "element vertex 3\r\nproperty float z\r\nproperty int y\r\n"
                                      "property float x\r\nend_header\r\n"
                                      "2 8 9\r\n3 2 1\r\n0 0 0\r\nnan 1 1\r\n"))
                        .value();
  EXPECT_EQ(scan.points_m, Cloud({{1, 2, 3}}));
}

TEST_F(PointFiles, ReadsBigEndianPlyAfterAList) {
  using std::string_literals::operator""s;
  const Scan scan = ReadScanFile(Save("a.ply",
                                      "ply\nformat binary_big_endian 1.0\n"
                                      "element face 1\nproperty list ushort uchar ids\n"
                                      "element vertex 1\nproperty short x\nproperty uchar y\n"
                                      "property float z\nend_header\n"
                                      "\0\2\7\7\xFF\xFE\5\x3F\xC0\0\0"s))
                        .value();
  EXPECT_EQ(scan.points_m, Cloud({{-2, 5, 1.5}}));
}

TEST_F(PointFiles, WrittenPlyReadsBack) {
  const Scan scan = {.points_m = {{1, 2, 3}, {4, 5, 6}}, .times_s = {-0.0625, 0.03125}};
  ASSERT_TRUE(WritePly(folder_ / "a.ply", scan).ok());
  const Scan read = ReadScanFile(folder_ / "a.ply").value();
  EXPECT_EQ(read.points_m, scan.points_m);
  EXPECT_EQ(read.times_s, scan.times_s);
}

TEST_F(PointFiles, ReadsTextInManyDialects) {
  for (const char* text :
       {"1.5 2 3", "  1,5\t2 3\r", "1.5 , 2 , 3, 9\n", "ID;Z;Y;X\n7;3;2;1,5\n",
        "# x y z\n\n1.5 2 3\n# end\n", "//X,Y,Z\n1.5,2,3\n", "1\n1.5 2 3\n", "#,x,y,z\n7,1.5,2,3\n",
        "//I,X [m],Y [m],Z [m]\n7,1.5,2,3\n", "x (m) y (m) z (m) r g b\n1.5 2 3 7 8 9\n",
        "Point,Northing,Easting,Elevation,Description\n7,2,1.5,3,\n"}) {
    const absl::StatusOr<Scan> scan = ReadScanFile(Save("a.txt", text));
    ASSERT_TRUE(scan.ok()) << text << scan.status();
    EXPECT_EQ(scan->points_m, Cloud({{1.5, 2, 3}})) << text;
  }
}

TEST_F(PointFiles, RefusesTextWhoseColumnsCouldBeMisread) {
  for (const auto& [text, cause] :
       {std::pair{"X Y Z\n\"1\" 10 20 3\n", "line 2: 4 cells, but the header names only 3"},
        {"x,y,z\n10,5,20,5,3,5\n", "6 cells"},
        {"id,a,b,c,note\n1,2,3,4,\n", "rename the columns"},
        {"# time,x,y,zz\n1,2,3,4\n", "rename the columns"},
        {"x,y,z,tiem\n1,2,3,4\n", "column \"tiem\""},
        {"x,y,z,timestmp\n1,2,3,4\n", "column \"timestmp\""},
        {"north: 3\nsouth: 0\n1 2 3\n", "not a point file"}}) {
    EXPECT_THAT(Refusal(ReadScanFile(Save("a.txt", text))), HasSubstr(cause)) << text;
  }
  EXPECT_TRUE(OpenPointFile(Save("a.csv", "X,Y,Z,GpsTime\n1,2,3,4")).value()->header().has_times);
}

TEST_F(PointFiles, TakesACrsFromAPrjOrSaysWhyNot) {
  const std::string in_feet = CrsWkt("EPSG:2994").value();
  const std::filesystem::path points = Save("a.xyz", "1 2 3");
  Save("a.prj", "\xEF\xBB\xBF" + in_feet + "\r\n");
  EXPECT_EQ(OpenPointFile(points).value()->header().metres_per_z_unit, 0.3048);
  Save("a.prj", in_feet.substr(0, 99));
  EXPECT_THAT(Refusal(OpenPointFile(points)), HasSubstr("a.prj: cannot read the CRS"));
  EXPECT_TRUE(OpenPointFile(points, {in_feet}).ok());
}

TEST_F(PointFiles, FindsEverySidecarInAFolderThatIsAskedAboutOften) {
  const std::filesystem::path scan = Save("a.ply", "points");
  const std::filesystem::path header = Save("a.HdR", "rows");
  // Only a folder that has been at rest for two seconds is remembered.
  std::this_thread::sleep_for(std::chrono::milliseconds(2100));
  for (int i = 0; i < 20; ++i) {
    EXPECT_EQ(SidecarOf(scan, ".prj"), std::nullopt);
    EXPECT_EQ(SidecarOf(scan, ".hdr"), header);
  }
  const std::filesystem::path added = Save("a.ply.pRj", "EPSG:32610");
  EXPECT_EQ(SidecarOf(scan, ".prj"), added);
}

TEST_F(PointFiles, AScanOfFloatsKeepsTheSameReturnsAsOneOfDoubles) {
  // The first batch has no return at all, the second has some, and the rest have only returns.
  constexpr size_t kPoints = 4 * kPointsPerBatch + 7;
  const auto is_return = [](size_t i) {
    return i > kPointsPerBatch && (i >= 2 * kPointsPerBatch || (i % 5 != 0 && i % 7 != 0));
  };
  const auto ply_of = [&]<typename T>(const std::string& type, T /*zero*/) {
    std::string bytes = "ply\nformat binary_little_endian 1.0\nelement vertex " +
                        std::to_string(kPoints) + "\nproperty uint t\n";
    for (const char* axis : {"x", "y", "z"}) bytes += "property " + type + " " + axis + "\n";
    bytes += "end_header\n";
    for (size_t i = 0; i < kPoints; ++i) {
      const size_t row = i / 1500;
      std::array<T, 3> point = {static_cast<T>(1 + i % 50), static_cast<T>(row), -1};
      if (!is_return(i)) point = {};
      if (!is_return(i) && i % 7 == 0) point[i % 3] = i % 2 == 0 ? NAN : INFINITY;
      AppendLittleEndian(static_cast<uint32_t>(30'000 * i), bytes);
      AppendLittleEndian(point, bytes);
    }
    return Save(type + ".ply", bytes);
  };
  Cloud returns_m;
  for (size_t i = kPointsPerBatch + 1; i < kPoints; ++i) {
    if (is_return(i)) returns_m.emplace_back(1 + i % 50, static_cast<int>(i / 1500), -1);
  }
  const Scan of_floats = ReadScanFile(ply_of("float", 0.0F)).value();
  const Scan of_doubles = ReadScanFile(ply_of("double", 0.0)).value();
  EXPECT_EQ(of_floats.points_m, returns_m);
  EXPECT_EQ(of_doubles.points_m, returns_m);
  ASSERT_EQ(of_floats.times_s.size(), returns_m.size());
  EXPECT_NEAR(of_floats.times_s.front(), 30e-6 * (kPointsPerBatch + 2), 1e-7);
  EXPECT_EQ(of_floats.times_s, of_doubles.times_s);
}

TEST_F(PointFiles, ReadsATypographicMinus) {
  EXPECT_EQ(ReadScanFile(Save("a.txt", "1;\u22122,5;3")).value().points_m, Cloud({{1, -2.5, 3}}));
}

TEST_F(PointFiles, MakesTimesRelativeSeconds) {
  const auto times = [&](const std::string& first, const std::string& last,
                         std::optional<double> stamp_s) {
    const std::string text = "x,y,z,t\n1,1,1," + first + "\n2,2,2," + last;
    return ReadScanFile(Save("a.csv", text), stamp_s).value().times_s;
  };
  const auto near = [](float first, float last) {
    return testing::ElementsAre(testing::FloatNear(first, 1e-5), testing::FloatNear(last, 1e-5));
  };
  EXPECT_THAT(times("0", "100000000", 0), near(0, 0.1));
  EXPECT_THAT(times("1800000000.0", "1800000000.1", 0), near(-0.1, 0));
  EXPECT_THAT(times("1800000000000000000", "1800000000100000000", 1.8e9), near(0, 0.1));
  EXPECT_THAT(times("0.3", "0.4", 0.4), near(-0.1, 0));
  EXPECT_THAT(times("1.0", "1.1", std::nullopt), near(-0.1, 0));
  EXPECT_THAT(times("0", "nan", 0), testing::IsEmpty());
}

TEST_F(PointFiles, NamesTheCauseOfABadFile) {
  const auto refusal = [&](const std::string& bytes) {
    return Refusal(ReadScanFile(Save("bad", bytes)));
  };
  std::string laz = LegacyLas(1);
  laz[las::kPointFormat] = '\x81';
  EXPECT_TRUE(absl::IsNotFound(OpenPointFile(folder_ / "missing").status()));
  EXPECT_THAT(refusal(""), HasSubstr("bad: the file is empty"));
  EXPECT_THAT(refusal(laz), HasSubstr("the LASzip record is missing"));
  EXPECT_THAT(refusal("# .PCD v0.7\n"), HasSubstr("has no DATA line"));
  EXPECT_THAT(refusal("ncols 3\nnrows 1\n1 2 3\n"), HasSubstr("not a point file"));
  EXPECT_THAT(refusal("1 2 3\n1 two 3\n"), HasSubstr("line 2: column y"));
  EXPECT_THAT(refusal("1,2,3\n#N/A,2,3\n"), HasSubstr("line 2: column x"));
  EXPECT_THAT(refusal("id,a,b,c\n1,2,3,4\n"), HasSubstr("nor a header"));
  EXPECT_THAT(refusal("ply\nformat ascii 1.0\nelement vertex 99999999999\nproperty float x\n"
                      "property float y\nproperty float z\nend_header\n1 2 3\n"),
              HasSubstr("claims 99999999999"));
}

TEST_F(PointFiles, RefusesEveryTruncationAndSurvivesDamage) {
  ASSERT_TRUE(WritePly(folder_ / "a.ply", {.points_m = {{1, 2, 3}}, .times_s = {0}}).ok());
  std::mt19937 random(1);
  for (const std::string& whole : {LegacyLas(3), Load(folder_ / "a.ply")}) {
    for (size_t size = 0; size < whole.size(); ++size) {
      EXPECT_NE(Refusal(OpenPointFile(Save("cut", whole.substr(0, size)))), "") << size;
      std::string damaged = whole;
      damaged[size] = static_cast<char>(random());
      const absl::StatusOr<Scan> scan = ReadScanFile(Save("damaged", damaged));
      EXPECT_TRUE(scan.ok() || absl::IsInvalidArgument(scan.status())) << size;
    }
  }
}

}  // namespace
}  // namespace terrafix
