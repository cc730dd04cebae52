#include <gmock/gmock.h>

#include <cmath>
#include <string>

#include "station/conversions/conversions.h"
#include "wire/fitting.h"
#include "wire/packing.h"

namespace terrafix {
namespace {

using testing::HasSubstr;

v1::Scan ScanOf(const wire::Points& points) {
  v1::Scan scan;
  scan.add_parts()->set_packed_points(wire::Pack(points));
  return scan;
}

std::string ErrorOf(const v1::Scan& scan) { return FromProto(scan).status().ToString(); }

TEST(ScanFromProto, MergesPartsIntoTheBodyFrame) {
  v1::Scan sent = ScanOf({.points = {{1, 2, 3}}});
  sent.set_stamp(7);
  v1::ScanPart& left = *sent.add_parts();
  left.set_packed_points(
      wire::Pack({.points = {{10, 0, 0, -0.1F}, {0, 0, 0, 0}, {5, 0, 1, 0}}, .has_times = true}));
  left.mutable_mounting()->mutable_position()->set_z(2);
  left.mutable_mounting()->mutable_orientation()->set_z(std::sqrt(0.5));
  left.mutable_mounting()->mutable_orientation()->set_w(std::sqrt(0.5));

  const absl::StatusOr<Scan> scan = FromProto(sent);
  ASSERT_TRUE(scan.ok()) << scan.status();
  EXPECT_EQ(scan->stamp_s, 7);
  ASSERT_EQ(scan->points_m.size(), 3);
  EXPECT_TRUE(scan->points_m[0].isApprox(Eigen::Vector3f(1, 2, 3), 1e-3F));
  EXPECT_TRUE(scan->points_m[1].isApprox(Eigen::Vector3f(0, 10, 2), 1e-3F));
  EXPECT_TRUE(scan->points_m[2].isApprox(Eigen::Vector3f(0, 5, 3), 1e-3F));
  EXPECT_THAT(scan->times_s, testing::Pointwise(testing::FloatNear(1e-3F), {0.F, -0.1F, 0.F}));
  EXPECT_EQ(scan->viewpoint_m, Eigen::Vector3f(0, 0, 2));
}

TEST(ScanFromProto, HasNoTimesIfNoPartHas) {
  EXPECT_TRUE(FromProto(ScanOf({.points = {{1, 2, 3}}}))->times_s.empty());
}

TEST(ScanFromProto, CountsTheCompactPointsOfAllPartsTogether) {
  const wire::Points one_spot{std::vector<wire::Point>(40'000, {1, 2, 3})};
  v1::Scan scan;
  scan.add_parts()->set_packed_points(wire::PackWithin({&one_spot, 1}, {8000, 1})[0]);
  EXPECT_EQ(FromProto(scan).value().points_m.size(), 40'000);
  *scan.add_parts() = scan.parts(0);
  EXPECT_THAT(ErrorOf(scan), HasSubstr("parts[1]: the scan has more than 65536 points"));
}

TEST(ScanFromProto, NamesWhatIsWrong) {
  const v1::Scan good = ScanOf({.points = {{1, 2, 3}}});
  v1::Scan scan = good;
  scan.set_stamp(NAN);
  EXPECT_THAT(ErrorOf(scan), HasSubstr("scan.stamp"));

  scan = good;
  scan.mutable_parts(0)->mutable_mounting()->mutable_orientation()->set_w(0);
  EXPECT_THAT(ErrorOf(scan), HasSubstr("scan.parts[0]: the length of mounting.orientation"));

  scan = good;
  scan.mutable_parts(0)->mutable_mounting()->mutable_position()->set_x(INFINITY);
  EXPECT_THAT(ErrorOf(scan), HasSubstr("mounting.position"));

  scan = good;
  for (int i = 0; i < 16; ++i) *scan.add_parts() = good.parts(0);
  EXPECT_THAT(ErrorOf(scan), HasSubstr("number of scan.parts"));

  EXPECT_THAT(ErrorOf(ScanOf({.points = {{5e5F, 5e6F, 10}}})), HasSubstr("sensor's frame"));

  scan = ScanOf({.points = std::vector<wire::Point>(wire::kMaxPackedPoints, {1, 2, 3})});
  *scan.add_parts() = scan.parts(0);
  *scan.add_parts() = good.parts(0);
  EXPECT_THAT(ErrorOf(scan), HasSubstr("more than 2000000 points"));
}

}  // namespace
}  // namespace terrafix
