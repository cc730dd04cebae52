#include "terrafix/client.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>
#include <thread>

#include "unit/client/fake_server.h"
#include "wire/packing.h"

namespace terrafix::client {
namespace {

size_t PointsIn(const v1::Scan& scan, int part) {
  return std::get<wire::Points>(wire::Unpack(scan.parts(part).packed_points())).points.size();
}

class ClientTest : public ::testing::Test {
 protected:
  ClientTest() {
    SetMap(1, 0.25);
    state_.answer.set_status(v1::STATUS_FIX);
    state_.answer.mutable_pose()->mutable_position()->set_y(5e6);
    for (int i = 0; i < 36; ++i) state_.answer.add_covariance(i);
    std::mt19937 random(1);
    std::uniform_real_distribution<float> coordinate(-40, 40);
    for (float& value : xyz_m_) value = coordinate(random);
  }

  void SetMap(uint64_t version, double spacing_m) {
    state_.map.set_version(version);
    state_.map.mutable_scan_advice()->set_spacing(spacing_m);
    state_.map.mutable_scan_advice()->set_max_range(100);
  }

  FakeServer server_;
  FakeServer::State& state_ = server_.state();
  const Client client_{server_.channel()};
  std::vector<float> times_s_ = std::vector<float>(30'000);
  std::vector<float> xyz_m_ = std::vector<float>(3 * times_s_.size());
  const Scan scan_{.stamp_s = 7, .parts = {{.xyz_m = xyz_m_, .times_s = times_s_}}};
};

TEST_F(ClientTest, LocateSendsAThinnedScanAndItsPrior) {
  const Result<Answer> answer = client_.Locate(
      "site", scan_,
      {.position = Prior::GeographicPosition{52, 4, 30}, .direction = Prior::TrueHeading{1, 0.1}});
  ASSERT_TRUE(answer);
  EXPECT_EQ(NameOf(answer->status), "fix");
  EXPECT_THAT(answer->pose->position_m, ::testing::ElementsAre(0, 5e6, 0));
  EXPECT_THAT(answer->pose->orientation, ::testing::ElementsAre(0, 0, 0, 1));
  EXPECT_EQ(answer->covariance[35], 35);

  const v1::LocateRequest& sent = state_.locates.at(0);
  EXPECT_EQ(PointsIn(sent.scan(), 0), kMaxLocatePoints);
  EXPECT_EQ(sent.scan().stamp(), 7);
  EXPECT_EQ(sent.prior().geographic_position().longitude_deg(), 4);
  EXPECT_EQ(sent.prior().true_heading().sigma(), 0.1);
  EXPECT_FALSE(sent.prior().has_height());
}

TEST_F(ClientTest, ALargePartGetsWhatASmallOneLeaves) {
  Scan scan = scan_;
  scan.parts.push_back({.xyz_m = std::span(xyz_m_).first(30), .mounting = Pose{{1, 2, 3}}});
  ASSERT_TRUE(client_.Locate("site", scan));
  const v1::Scan& sent = state_.locates.at(0).scan();
  EXPECT_EQ(PointsIn(sent, 0), kMaxLocatePoints - 10);
  EXPECT_EQ(PointsIn(sent, 1), 10);
  EXPECT_FALSE(sent.parts(0).has_mounting());
  EXPECT_EQ(sent.parts(1).mounting().position().z(), 3);
}

TEST_F(ClientTest, LocateFollowsTheAdviceOfAReplacedMap) {
  ASSERT_TRUE(client_.Locate("site", scan_));
  SetMap(2, 50);
  ASSERT_TRUE(client_.Locate("site", scan_));
  EXPECT_EQ(PointsIn(state_.locates.back().scan(), 0), 8);
  EXPECT_EQ(state_.map_queries, 2);
}

TEST_F(ClientTest, AnAnswerThatIsNotUnderstoodIsNoFix) {
  state_.answer.set_status(static_cast<v1::Status>(99));
  EXPECT_FALSE(client_.Locate("site", scan_)->pose);
  state_.answer.set_status(v1::STATUS_FIX);
  state_.answer.add_covariance(1);
  EXPECT_EQ(client_.Locate("site", scan_)->status, Status::kNoFix);
}

TEST_F(ClientTest, ErrorsCarryTheirCodes) {
  EXPECT_EQ(client_.Locate("other", scan_).error().code, Code::kNotFound);
  EXPECT_EQ(client_.Track("other", "rover").error().code, Code::kNotFound);
  EXPECT_EQ(client_.ListMaps().error().code, Code::kUnimplemented);
  const Scan ragged{.parts = {{.xyz_m = std::span(xyz_m_).first(4)}}};
  EXPECT_EQ(client_.Locate("site", ragged).error().code, Code::kInvalidArgument);
}

TEST_F(ClientTest, TrackNumbersItsScansAndFitsThemInTheBudget) {
  Result<TrackStream> stream = client_.Track("site", "rover", {.max_points = 10'000});
  ASSERT_TRUE(stream);
  const Prior prior{Prior::MapPosition{1, 2, 3}, Prior::Height{1, 2}, Prior::Tilt{1, 2, 3},
                    Prior::Yaw{1, 2}};
  Scan scan = scan_;
  scan.parts[0].mounting = Pose{{1, 2, 3}, {0.5, 0.5, 0.5, 0.5}};
  for (uint64_t sequence = 1; sequence <= 3; ++sequence) {
    EXPECT_EQ(*stream->Send(scan, prior), sequence);
    EXPECT_EQ(stream->Receive()->sequence, sequence);
    EXPECT_LE(state_.updates.back().ByteSizeLong(), kMaxTrackScanBytes);
    EXPECT_GT(state_.updates.back().ByteSizeLong(), kMaxTrackScanBytes - 600);
    scan.parts.push_back(scan.parts[0]);
  }
}

TEST_F(ClientTest, CancelEndsAWaitingReceiveAndLaterSends) {
  Result<TrackStream> stream = client_.Track("site", "rover");
  ASSERT_TRUE(stream);
  std::thread receiver([&] { EXPECT_EQ(stream->Receive().error().code, Code::kCancelled); });
  stream->Cancel();
  receiver.join();
  EXPECT_EQ(stream->Send(scan_).error().code, Code::kCancelled);
}

}  // namespace
}  // namespace terrafix::client
