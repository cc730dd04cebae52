#include <Eigen/Cholesky>
#include <cmath>
#include <cstring>

#include "service/api_fixture.h"
#include "wire/packing.h"

namespace terrafix {
namespace {

v1::Scan ScanOfBytes(const std::string& bytes) {
  v1::Scan scan;
  scan.add_parts()->set_packed_points(bytes);
  return scan;
}

TEST_F(Api, LocatesAScanWithACovariance) {
  const auto [status, answer] = Locate(site_.ScanAt(3), site_.ClosePriorAt(3));
  ASSERT_TRUE(status.ok()) << status.error_message();
  ExpectFix(answer, 3);
  EXPECT_EQ(answer.stamp(), 3);
  EXPECT_EQ(answer.map_version(), 1);
  EXPECT_GT(answer.elapsed_ms(), 0);
  EXPECT_GT(answer.diagnostics().points_used(), 0);
  ASSERT_EQ(answer.covariance_size(), 36);
  const Matrix6d covariance(answer.covariance().data());
  EXPECT_EQ(covariance, covariance.transpose());
  EXPECT_EQ(covariance.llt().info(), Eigen::Success);
}

TEST_F(Api, PosesAreTheSameAfterARestartAndWithATinyCache) {
  const auto locate_all = [&] {
    std::vector<std::string> answers;
    for (const double time_s : {0, 20, 40}) {
      v1::Answer answer = Locate(site_.ScanAt(time_s), site_.ClosePriorAt(time_s)).second;
      ExpectFix(answer, time_s);
      answer.clear_elapsed_ms();
      answers.push_back(answer.DebugString());
    }
    return answers;
  };
  const std::vector<std::string> first = locate_all();
  Restart();
  EXPECT_EQ(locate_all(), first);
  options_.cache_bytes = 1;
  Restart();
  EXPECT_EQ(locate_all(), first);
}

TEST_F(Api, AnUnusableScanIsAnAnswer) {
  std::string nans = wire::Pack({.points = {{1, 2, 3}}});
  const float nan = NAN;
  std::memcpy(&nans[8], &nan, sizeof nan);  // the origin's x
  const std::string whole = site_.ScanAt(0).parts(0).packed_points();
  const std::string zeros = wire::Pack({.points = std::vector<wire::Point>(5000)});
  const std::string three = wire::Pack({.points = {{5, 0, -1}, {0, 5, -1}, {-5, 0, -1}}});

  for (const auto& [scan, reason] : std::vector<std::pair<v1::Scan, v1::Reason>>{
           {ScanOfBytes(nans), v1::REASON_MALFORMED_SCAN},
           {ScanOfBytes("foreign"), v1::REASON_MALFORMED_SCAN},
           {ScanOfBytes(whole.substr(0, whole.size() / 2)), v1::REASON_MALFORMED_SCAN},
           {v1::Scan(), v1::REASON_TOO_LITTLE_IN_SCAN},
           {ScanOfBytes(zeros), v1::REASON_TOO_LITTLE_IN_SCAN},
           {ScanOfBytes(three), v1::REASON_TOO_LITTLE_IN_SCAN}}) {
    const auto [status, answer] = Locate(scan, site_.ClosePriorAt(0));
    EXPECT_TRUE(status.ok()) << status.error_message();
    EXPECT_EQ(answer.status(), v1::STATUS_NO_FIX);
    EXPECT_EQ(answer.reason(), reason) << answer.explanation();
    EXPECT_FALSE(answer.explanation().empty());
    EXPECT_FALSE(answer.has_pose());
  }
}

TEST_F(Api, APriorOffTheMapIsAnAnswer) {
  const v1::Scan scan = site_.ScanAt(0);
  v1::Prior prior = site_.ClosePriorAt(0);
  for (const double x_m : {prior.map_position().x() + 5000, -1e9}) {
    prior.mutable_map_position()->set_x(x_m);
    EXPECT_EQ(Locate(scan, prior).second.reason(), v1::REASON_OFF_MAP);
  }
  prior.mutable_geographic_position()->set_longitude_deg(99);  // a quarter turn from the zone
  prior.mutable_geographic_position()->set_sigma(1);
  EXPECT_EQ(Locate(scan, prior).second.reason(), v1::REASON_OFF_MAP);
}

TEST_F(Api, AnUnusablePriorIsAnError) {
  const v1::Scan scan = site_.ScanAt(0);
  const auto expect_refused = [&](const char* field, void (*spoil)(v1::Prior&)) {
    v1::Prior prior = site_.ClosePriorAt(0);
    spoil(prior);
    EXPECT_THAT(Locate(scan, prior).first, FailsWith(grpc::INVALID_ARGUMENT, field));
  };
  expect_refused("prior's y", [](v1::Prior& p) { p.mutable_map_position()->set_y(NAN); });
  expect_refused("position sigma", [](v1::Prior& p) { p.mutable_map_position()->set_sigma(0); });
  expect_refused("height", [](v1::Prior& p) { p.mutable_height()->set_mean(1e300); });
  expect_refused("roll", [](v1::Prior& p) { p.mutable_tilt()->set_roll(30); });
  expect_refused("direction sigma", [](v1::Prior& p) { p.mutable_yaw()->set_sigma(-1); });
  expect_refused("latitude",
                 [](v1::Prior& p) { p.mutable_geographic_position()->set_latitude_deg(91); });
}

TEST_F(Api, LocateNamesAnUnknownMap) {
  EXPECT_THAT(Locate({}, {}, "nowhere").first, FailsWith(grpc::NOT_FOUND, "nowhere"));
}

TEST_F(Api, LocateNamesADamagedTile) {
  DamageTiles();
  EXPECT_THAT(Locate(site_.ScanAt(0), site_.ClosePriorAt(0)).first,
              FailsWith(grpc::DATA_LOSS, "tile"));
}

TEST_F(Api, AFullSearchQueueRefusesCallsButNotVehicles) {
  options_.limits.waiting_searches = 0;
  Restart();
  EXPECT_THAT(Locate({}, {}).first, FailsWith(grpc::RESOURCE_EXHAUSTED, "queue is full"));
  ExpectFix(TrackCall(*localization_, "site", "rover").Ask(site_.ScanAt(0), site_.ClosePriorAt(0)),
            0);
}

}  // namespace
}  // namespace terrafix
