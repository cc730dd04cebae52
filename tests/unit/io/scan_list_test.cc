#include "geodata/scans/scan_list.h"

#include "unit/io/file_test.h"

namespace terrafix {
namespace {

using ScanLists = FileTest;

std::string Utf16(const std::u16string& text) {
  return {reinterpret_cast<const char*>(text.data()), 2 * text.size()};
}

TEST_F(ScanLists, ReadsPriorsAndOdometry) {
  const std::vector<ScanRow> rows =
      ReadScanList(Save("list.csv",
                        "scan,stamp,lat_deg,lon_deg,heading_true_deg,sigma_xy,sigma_yaw_deg,"
                        "dx,dy,dz,droll_deg,dpitch_deg,dyaw_deg,sigma_step,sigma_turn_deg\n"
                        "a.ply,10.5,46,-122,90,5,2\n"
                        "b.ply,,,,,5,,1,2,3,0,0,30,0.1,3\n"))
          .value();
  ASSERT_EQ(rows.size(), 2);
  EXPECT_EQ(rows[0].stamp_s, 10.5);
  EXPECT_EQ(rows[0].lat_lon.value().longitude_deg, -122);
  EXPECT_EQ(rows[0].heading_true_rad, Radians(90));
  EXPECT_EQ(rows[0].sigma_xy_m, 5);
  EXPECT_FALSE(rows[0].odometry);
  EXPECT_FALSE(rows[1].sigma_xy_m);
  EXPECT_NEAR(YawOf(rows[1].odometry.value().T_previous_this), Radians(30), 1e-12);
}

TEST_F(ScanLists, GivesOneResultHoweverTheTextWasSaved) {
  for (const std::string& text :
       {std::string("\xEF\xBB\xBFscan,x,y,sigma_xy\r\ns/é🌍.ply,1.5,2,3\r\n"),
        std::string("Run 7\r\rY; X; Sigma XY; Scan\r;;;\r2; 1,5; 3; s\\é🌍.ply\r"),
        std::string("\"scan\",\"x\",\"y\",\"sigma_xy\",\n\"s/é🌍.ply\",\"1,5\",2,3,"),
        Utf16(u"\uFEFFscan\tx\ty\tsigma_xy\r\ns/é🌍.ply\t1.5\t2\t3\r\n")}) {
    const absl::StatusOr<std::vector<ScanRow>> rows = ReadScanList(Save("list.csv", text));
    ASSERT_TRUE(rows.ok()) << rows.status();
    ASSERT_EQ(rows->size(), 1);
    EXPECT_EQ(rows->front().path, folder_ / "s/é🌍.ply");
    EXPECT_EQ(rows->front().xy_m, Eigen::Vector2d(1.5, 2));
  }
}

TEST_F(ScanLists, TakesAPointFileAsOneRow) {
  const std::filesystem::path path = Save("cloud.csv", "x,y,z\n1,2,3\n");
  EXPECT_EQ(ReadScanList(path).value().at(0).path, path);
}

TEST_F(ScanLists, NamesTheLineAndColumnOfAMistake) {
  for (const auto& [text, cause] :
       {std::pair{"scan,yaw\na,1", "line 1: column 2: unknown name \"yaw\""},
        {"scna,x,y,z,sigma_xy\na,1,2,3,4", "unknown name \"scna\""},
        {"file,stamp,x,y,z\na,0,1,2,3", "unknown name \"file\""},
        {"scan,x,X\na,1,1", "column x appears twice"},
        {"scan,x,y,sigma_xy\n\na,1,,1", "line 3: column x has a value, so y needs"},
        {"scan,z\na,1", "sigma_z needs"},
        {"scan,z,sigma_z\na,1,-1", "negative"},
        {"scan,stamp\na,nan", "not finite"},
        {"scan,stamp\na,1,5", "column 3 holds \"5\" but has no name"},
        {"scan,stamp\na,\"1,234\"", "ambiguous"},
        {"scan;stamp\na;1,5\nb;1.234", "another decimal mark"},
        {"scan\n\"a", "unclosed quote"},
        {"scan\n", "no rows"}}) {
    EXPECT_THAT(Refusal(ReadScanList(Save("list.csv", text))), HasSubstr(cause));
  }
}

}  // namespace
}  // namespace terrafix
