#include "geodata/scans/imu_file.h"

#include "unit/io/file_test.h"

namespace terrafix {
namespace {

class ImuFiles : public FileTest {
 protected:
  absl::StatusOr<std::vector<ImuRow>> ReadRows(const std::string& rows) const {
    return ReadImuFile(
        Save("imu.csv", "stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n" + rows));
  }
};

TEST_F(ImuFiles, FindsItsColumnsAmongOthersAndSortsTheRows) {
  const absl::StatusOr<std::vector<ImuRow>> rows =
      ReadImuFile(Save("imu.csv",
                       "Run 7\r\nAccel Z;accel_y;accel_x;temperature;gyro_z;gyro_y;gyro_x;Stamp\r\n"
                       "9,81;5;4;warm;3;2;1;10,01\r\n\r\n9,8;0;0;;0;0;0;10\r\n"));
  ASSERT_TRUE(rows.ok()) << rows.status();
  ASSERT_EQ(rows->size(), 2);
  EXPECT_EQ(rows->back().stamp_s, 10.01);
  EXPECT_THAT(rows->back().gyro_rad_per_s, testing::ElementsAre(1, 2, 3));
  EXPECT_THAT(rows->back().accel_m_per_s2, testing::ElementsAre(4, 5, 9.81));
}

TEST_F(ImuFiles, StampsSince1970BecomeSeconds) {
  for (const char* zeros : {"", "000", "000000"}) {
    const std::string rest = zeros + std::string(",0,0,0,0,0,9.8\n");
    std::string text = "1800000000000" + rest;
    text += "1800000000005" + rest;
    const auto rows = ReadRows(text).value();
    EXPECT_NEAR(rows[1].stamp_s, 1'800'000'000.005, 1e-6);
  }
}

TEST_F(ImuFiles, NamesTheLineAndCauseOfAMistake) {
  for (const auto& [rows, cause] :
       {std::pair{"0,0,0,0,0,0,9\n1,0,fast,0,0,0,9", "imu.csv: line 3: column gyro_y: \"fast\""},
        {"0,0,0,0,0,0", "line 2: column accel_z has no value"},
        {"0,nan,0,0,0,0,9", "line 2: column gyro_x is nan"},
        {"0,0,0,0,0,0,9,81", "line 2: the row has 8 cells"},
        {"", "needs rows with different stamps"},
        {"5,0,0,0,0,0,9\n10,0,0,0,0,0,9", "the stamps are 5 apart, but must be in seconds"}}) {
    EXPECT_THAT(Refusal(ReadRows(rows)), HasSubstr(cause));
  }
  for (const auto& [text, cause] : {std::pair{"stamp,gx,gy,gz", "line 1: no column gyro_x"},
                                    {"stamp,Stamp", "column stamp appears twice"},
                                    {"0,0,0,0,0,0,9", "no header"}}) {
    EXPECT_THAT(Refusal(ReadImuFile(Save("imu.csv", text))), HasSubstr(cause));
  }
}

}  // namespace
}  // namespace terrafix
