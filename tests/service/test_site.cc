#include "service/test_site.h"

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "geodata/crs/crs.h"
#include "tools/simulation/lidar.h"
#include "wire/thinning.h"

namespace terrafix {

const TestSite& TestSite::Get() {
  static const TestSite site;
  return site;
}

// It lies far east of its UTM zone's meridian, where grid north is 2 degrees from true north.
TestSite::TestSite()
    : site_(GenerateSite({.size_m = 200, .relief_m = 6, .buildings_per_hectare = 6})),
      route_(site_.world.terrain(), site_.loop_m),
      placement_{CrsWkt("EPSG:32632").value(), {700'000, 5'300'000, 400}} {
  std::string folder = testing::TempDir() + "terrafix-api-XXXXXX";
  EXPECT_NE(mkdtemp(folder.data()), nullptr);
  scratch_ = folder;
  EXPECT_EQ(WriteSurvey(scratch_ / "site.las", site_.world, {.points_per_m2 = 6}, placement_),
            absl::OkStatus());
  las_bytes_ = ReadBytes(scratch_ / "site.las");
}

TestSite::~TestSite() {
  std::error_code ignored;
  std::filesystem::remove_all(scratch_, ignored);
}

Pose TestSite::T_map_sensor(double time_s) const {
  return Eigen::Translation3d(placement_.origin_m) * route_.PoseAt(time_s);
}

v1::Scan TestSite::ScanAt(double time_s) const {
  v1::Scan scan =
      PackScan(ScanAtRest(site_.world, {.columns = 512}, route_.PoseAt(time_s), /*seed=*/1), 0.5);
  scan.set_stamp(time_s);
  return scan;
}

v1::Prior TestSite::ClosePriorAt(double time_s) const {
  const Pose truth = T_map_sensor(time_s);
  const Eigen::Vector3d angles_rad = AnglesOf(truth.linear());
  v1::Prior prior;
  prior.mutable_map_position()->set_x(truth.translation().x() + 0.4);
  prior.mutable_map_position()->set_y(truth.translation().y() - 0.3);
  prior.mutable_map_position()->set_sigma(0.5);
  prior.mutable_height()->set_mean(truth.translation().z() + 0.1);
  prior.mutable_height()->set_sigma(0.3);
  prior.mutable_tilt()->set_roll(angles_rad.x());
  prior.mutable_tilt()->set_pitch(angles_rad.y());
  prior.mutable_tilt()->set_sigma(Radians(1));
  prior.mutable_yaw()->set_mean(angles_rad.z() + Radians(1));
  prior.mutable_yaw()->set_sigma(Radians(2));
  return prior;
}

std::string ReadBytes(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

v1::Scan PackScan(const Scan& scan, double spacing_m) {
  wire::ThinningOptions options;
  options.spacing_m = spacing_m;
  const std::span xyz_m(scan.points_m.front().data(), 3 * scan.points_m.size());
  v1::Scan packed;
  packed.add_parts()->set_packed_points(wire::Pack(wire::Thin(xyz_m, {}, options)));
  return packed;
}

Eigen::Vector3d PositionOf(const v1::Answer& answer) {
  const v1::Vector3& position = answer.pose().position();
  return {position.x(), position.y(), position.z()};
}

}  // namespace terrafix
