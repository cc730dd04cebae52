#include "terrafix/client.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <future>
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
    for (float& time_s : times_s_) time_s = coordinate(random) / 1000;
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

TEST_F(ClientTest, AChanceThatWasNotSentIsNotZero) {
  EXPECT_EQ(client_.Locate("site", scan_)->wrong_place_chance, std::nullopt);
  for (const double chance : {0.0, 3e-9}) {
    state_.answer.set_wrong_place_chance(chance);
    EXPECT_EQ(client_.Locate("site", scan_)->wrong_place_chance, chance);
  }
}

TEST_F(ClientTest, EachReasonKeepsItsName) {
  for (const auto& [sent, reason, name] :
       {std::tuple{v1::REASON_POOR_MAP, Reason::kPoorMap, "poor_map"},
        {v1::REASON_VIEW_BLOCKED, Reason::kViewBlocked, "view_blocked"},
        {v1::REASON_SINGLE_PLANE, Reason::kSinglePlane, "single_plane"},
        {v1::REASON_UPSIDE_DOWN, Reason::kUpsideDown, "upside_down"}}) {
    state_.answer.set_reason(sent);
    EXPECT_EQ(client_.Locate("site", scan_)->reason, reason);
    EXPECT_EQ(NameOf(reason), name);
  }
}

TEST_F(ClientTest, WarningsComeWithAnyStatusAndAnUnknownCodeKeepsItsText) {
  state_.answer.set_status(v1::STATUS_NO_FIX);
  for (const int code : {1, 2, 3, 4, 5, 6, 7, 99}) {
    v1::Warning& warning = *state_.answer.add_warnings();
    warning.set_code(static_cast<v1::WarningCode>(code));
    warning.set_text("amiss");
  }
  const Answer answer = *client_.Locate("site", scan_);
  std::vector<std::string> names;
  for (const InputWarning& warning : answer.warnings) {
    names.push_back(NameOf(warning.code));
    EXPECT_EQ(warning.text, "amiss");
  }
  EXPECT_THAT(names, ::testing::ElementsAre("point_times", "stamps", "clock_offset", "imu",
                                            "odometry", "mounting", "prior", "unspecified"));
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
    EXPECT_LE(state_.updates.back().ByteSizeLong(), 8000);
    EXPECT_GT(state_.updates.back().ByteSizeLong(), 7800);
    scan.parts.push_back(scan.parts[0]);
  }
}

TEST_F(ClientTest, APackedScanGoesOutWithItsMotionAndComesBackToTheCallback) {
  std::promise<Reply> reply;
  TrackOptions options{.max_scan_bytes = 4000};
  options.on_reply = [&](Reply received) { reply.set_value(std::move(received)); };
  Result<TrackStream> stream = client_.Track("site", "rover", options);
  ASSERT_TRUE(stream);
  const ScanAdvice advice{0.25, 100};
  const PackedScan foreign{{{std::string(4000, 'x')}}};
  EXPECT_EQ(stream->Send(9, foreign).error().code, Code::kInvalidArgument);
  const Motion motion{Odometry{{{1, 2, 3}}, 4, 5}, std::array{0.1, 0.2, 0.3}};
  EXPECT_EQ(*stream->Send(9, *PackForTracking(scan_, advice, options), {}, motion), 1);
  EXPECT_EQ(reply.get_future().get().odometry->shift_variance_m2, 4);
  const v1::TrackRequest::Update& update = state_.updates.at(0).update();
  EXPECT_EQ(update.scan().stamp(), 9);
  EXPECT_EQ(update.odometry().turn_variance(), 5);
  EXPECT_EQ(update.gyro().z(), 0.3);
}

// At 200 Hz, on a clock far from the scans'.
void AddImuSamples(TrackStream& stream, int first, int last) {
  for (int i = first; i <= last; ++i) {
    ASSERT_TRUE(stream.AddImu({1000 + 0.005 * i, {1, 2, 3}, {4, 5, 6}}));
  }
}

void ExpectImuToTile(const std::vector<v1::TrackRequest>& requests, double duration_s) {
  double time_s = 1000;
  for (const v1::TrackRequest& request : requests) {
    for (const v1::ImuSpan& span : request.update().imu()) {
      EXPECT_NEAR(span.end() - span.duration(), time_s, 1e-9);
      EXPECT_THAT((std::array{span.gyro_x(), span.gyro_y(), span.gyro_z(), span.accel_x(),
                              span.accel_y(), span.accel_z()}),
                  ::testing::ElementsAre(1, 2, 3, 4, 5, 6));
      time_s = span.end();
    }
  }
  EXPECT_NEAR(time_s, 1000 + duration_s, 1e-9);
}

TEST_F(ClientTest, TheImuFitsInEveryBudgetBesideAllElse) {
  const Prior prior{Prior::MapPosition{1, 2, 3}, Prior::Height{1, 2}, Prior::Tilt{1, 2, 3},
                    Prior::Yaw{1, 2}};
  const Pose pose{{1, 2, 3}, {0.5, 0.5, 0.5, 0.5}};
  const Motion motion{Odometry{pose, 4, 5}, std::array{0.1, 0.2, 0.3}, true};
  Scan scan = scan_;
  scan.parts[0].mounting = pose;
  for (const auto& [bytes, spans] :
       {std::pair{kMinTrackScanBytes, 4}, {4000, 19}, {8000, 39}, {kMaxTrackScanBytes, 64}}) {
    state_.updates.clear();
    auto stream = client_.Track("site", "rover", {.max_scan_bytes = bytes, .max_points = 30'000});
    ASSERT_TRUE(stream);
    AddImuSamples(*stream, 0, 400);
    ASSERT_TRUE(stream->Send(scan, prior, motion));
    ASSERT_TRUE(stream->Receive());
    const v1::TrackRequest& sent = state_.updates.at(0);
    EXPECT_LE(sent.ByteSizeLong(), bytes);
    EXPECT_GT(sent.ByteSizeLong(), 0.97 * bytes);
    EXPECT_EQ(sent.update().imu_size(), spans);
    EXPECT_EQ(stream->counters().imu_spans_sent, spans);
    EXPECT_TRUE(sent.update().stamp_assumed());
    ExpectImuToTile(state_.updates, 2);
  }
}

TEST_F(ClientTest, EachServerGetsAPackingThatItReads) {
  const PackedScan packed = *PackForTracking(scan_, {0.25, 100});
  // Version 0.1 announces nothing, and a later one may announce more than this client knows.
  for (const auto& [announced, version, least_points] :
       {std::tuple{0, 1, 1100}, {2, 2, 1700}, {3, 2, 1700}}) {
    state_.newest_packing = announced;
    Result<TrackStream> stream = client_.Track("site", "rover");
    ASSERT_TRUE(stream);
    for (const bool is_packed : {false, true}) {
      ASSERT_TRUE(is_packed ? stream->Send(8, packed) : stream->Send(scan_));
      ASSERT_TRUE(stream->Receive());
      const v1::TrackRequest& sent = state_.updates.back();
      EXPECT_LE(sent.ByteSizeLong(), 8000);
      EXPECT_EQ(sent.update().scan().parts(0).packed_points().at(0), version);
      EXPECT_GT(PointsIn(sent.update().scan(), 0), least_points);
    }
  }
}

TEST_F(ClientTest, AHeldScanIsPackedAnewForAnOlderServer) {
  // The reply to the scan that is lost with the link holds up the stream between its two calls.
  std::promise<void> has_lost_link, may_go_on, has_ended;
  TrackOptions options{.link_timeout = std::chrono::minutes(2)};
  options.on_reply = [&](const Reply& reply) {
    if (reply.sequence == 2) return has_ended.set_value();
    has_lost_link.set_value();
    may_go_on.get_future().wait();
  };
  state_.hangs_up = true;
  Result<TrackStream> stream = client_.Track("site", "rover", options);
  ASSERT_TRUE(stream && stream->Send(scan_));
  has_lost_link.get_future().wait();
  state_.hangs_up = false;
  state_.newest_packing = 0;
  EXPECT_TRUE(stream->Send(scan_));
  may_go_on.set_value();
  has_ended.get_future().wait();

  ASSERT_EQ(state_.updates.size(), 2);
  EXPECT_EQ(state_.updates[0].update().scan().parts(0).packed_points().at(0), 2);
  EXPECT_EQ(state_.updates[1].update().scan().parts(0).packed_points().at(0), 1);
  EXPECT_LE(state_.updates[1].ByteSizeLong(), 8000);
  EXPECT_GT(PointsIn(state_.updates[1].update().scan(), 0), 1100);
}

TEST_F(ClientTest, APackedScanMakesRoomInASmallerBudgetAndForTheImu) {
  const Prior prior{Prior::MapPosition{1, 2, 3}, Prior::Height{1, 2}, Prior::Tilt{1, 2, 3},
                    Prior::Yaw{1, 2}};
  const Motion motion{Odometry{{{1, 2, 3}, {0.5, 0.5, 0.5, 0.5}}, 4, 5}, std::array{0.1, 0.2, 0.3}};
  const PackedScan fitting = *PackForTracking(scan_, {0.25, 100});
  const PackedScan large = *PackForTracking(scan_, {0.25, 100}, {.max_scan_bytes = 40'000});
  ASSERT_EQ(large.parts[0].points.size(), 21'032);
  Result<TrackStream> stream = client_.Track("site", "rover");
  ASSERT_TRUE(stream);
  const auto sent = [&](const PackedScan& scan) {
    EXPECT_TRUE(stream->Send(9, scan, prior, motion) && stream->Receive());
    EXPECT_LE(state_.updates.back().ByteSizeLong(), 8000);
    return state_.updates.back().update();
  };
  EXPECT_EQ(sent(fitting).scan().parts(0).packed_points(), fitting.parts[0].points);
  EXPECT_GT(PointsIn(sent(large).scan(), 0), 1700);
  AddImuSamples(*stream, 0, 40);
  EXPECT_GE(sent(fitting).imu_size(), 19);
}

TEST_F(ClientTest, ScansThatAreDroppedLoseNoImuSamples) {
  // The first reply holds up the stream's thread, so that scans replace each other.
  std::promise<void> has_replied, may_go_on, has_ended;
  constexpr int kScans = 10;
  TrackOptions options{.max_in_flight = 1, .link_timeout = std::chrono::minutes(2)};
  options.on_reply = [&](const Reply& reply) {
    if (reply.sequence == kScans) has_ended.set_value();
    if (reply.sequence != 1) return;
    has_replied.set_value();
    may_go_on.get_future().wait();
  };
  Result<TrackStream> stream = client_.Track("site", "rover", options);
  ASSERT_TRUE(stream);
  for (int i = 0; i < kScans; ++i) {
    AddImuSamples(*stream, 20 * i, 20 * i + 20);
    EXPECT_TRUE(stream->Send(Scan()));
    if (i == 0) has_replied.get_future().wait();
  }
  may_go_on.set_value();
  has_ended.get_future().wait();
  EXPECT_GE(stream->counters().scans_dropped, kScans - 3);
  ExpectImuToTile(state_.updates, 0.1 * kScans);
}

TEST_F(ClientTest, ABadImuSampleIsRefusedAlone) {
  Result<TrackStream> stream = client_.Track("site", "rover");
  ASSERT_TRUE(stream);
  AddImuSamples(*stream, 0, 10);
  const Error error = stream->AddImu({1000.052, {0, NAN, 0}, {}}).error();
  EXPECT_EQ(error.code, Code::kInvalidArgument);
  EXPECT_THAT(error.message, ::testing::HasSubstr("gyro_y is nan"));
  AddImuSamples(*stream, 11, 20);
  ASSERT_TRUE(stream->Send(Scan()));
  ASSERT_TRUE(stream->Receive());
  ExpectImuToTile(state_.updates, 0.1);
}

TEST(PackForTracking, MasksInTheBodyFrameAndKeepsNanosecondsSince1970) {
  // The sensor is 2 m up and looks left, so its -y is the body's +x.
  const std::vector<float> xyz_m = {0, -3, -1, 3, 0, -1, 0, -3, 1};
  const std::vector<double> times_ns = {1.8e18, 1.8e18 + 2e7, 1.8e18 + 9e7};
  const Scan scan{.stamp_s = 1.8e9,
                  .parts = {{.xyz_m = xyz_m,
                             .clock_times = times_ns,
                             .mounting = Pose{{0, 0, 2}, {0, 0, 0.7071, 0.7071}}}},
                  .mask = Box{{-1, -1, 0}, {4, 1, 2}}};
  const auto kept =
      std::get<wire::Points>(wire::Unpack(PackForTracking(scan, {0.25, 100})->parts[0].points));
  ASSERT_EQ(kept.points.size(), 2);
  EXPECT_NEAR(kept.points[0].time_s, 0.02, 1e-3);
  EXPECT_NEAR(kept.points[1].time_s, 0.09, 1e-3);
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
