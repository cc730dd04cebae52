#include <gtest/gtest.h>

#include "unit/wiring/wired_drive.h"

namespace terrafix {
namespace {

TEST(SoundWiring, GetsNoWarningAndIsBelieved) {
  int seed = 0;
  for (const Manner& manner : SoundManners()) {
    for (const bool is_planar : {false, true}) {
      WiredDrive drive(manner, ++seed);
      drive.is_planar = is_planar;
      drive.Scan();
      for (int scan = 0; scan < (manner.pause_every == 1 ? 10 : 150 / manner.scans_apart); ++scan) {
        drive.Scan();
        ASSERT_EQ(WarningOf(drive.imu) + WarningOf(drive.odometry), "") << seed << " " << scan;
        ASSERT_TRUE(drive.motion) << seed;
        ASSERT_FALSE(drive.imu.Between(drive.stamp_s() - 0.1, drive.stamp_s()).empty()) << seed;
      }
      EXPECT_EQ(drive.imu.revision(), 0);
      EXPECT_TRUE(drive.imu.has_accelerometer());
    }
  }
}

}  // namespace
}  // namespace terrafix
