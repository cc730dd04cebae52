#include <atomic>
#include <chrono>
#include <cmath>
#include <set>
#include <thread>

#include "service/api_fixture.h"

namespace terrafix {
namespace {

TEST_F(Api, TracksAVehicleFromOnePrior) {
  const TrackCall rover(*localization_, "site", "rover");
  EXPECT_GT(rover.first_reply.started().scan_advice().spacing(), 0);
  ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  for (const double time_s : {0.1, 0.2, 0.3}) ExpectFix(rover.Ask(site_.ScanAt(time_s)), time_s);
  rover.stream->WritesDone();
  EXPECT_TRUE(rover.AwaitEnd().ok());
}

TEST_F(Api, ABadUpdateFailsAlone) {
  const TrackCall rover(*localization_, "site", "rover");
  ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  v1::Scan foreign;
  foreign.add_parts()->set_packed_points("foreign");
  EXPECT_EQ(rover.Ask(foreign).reason(), v1::REASON_MALFORMED_SCAN);
  v1::Prior unusable;
  unusable.mutable_yaw()->set_mean(NAN);
  EXPECT_EQ(rover.Ask(site_.ScanAt(0.05), unusable).reason(), v1::REASON_MALFORMED_SCAN);
  ExpectFix(rover.Ask(site_.ScanAt(0.1)), 0.1);
}

TEST_F(Api, AStreamNeedsOneValidStart) {
  EXPECT_THAT(TrackCall(*localization_, "nowhere", "rover").AwaitEnd(),
              FailsWith(grpc::NOT_FOUND, "nowhere"));
  EXPECT_THAT(TrackCall(*localization_, "site", "<b>\n").AwaitEnd(),
              FailsWith(grpc::INVALID_ARGUMENT, "vehicle name"));

  const TrackCall twice(*localization_, "site", "rover");
  v1::TrackRequest request;
  request.mutable_start()->set_map("site");
  twice.stream->Write(request);
  EXPECT_THAT(twice.AwaitEnd(), FailsWith(grpc::INVALID_ARGUMENT, "one start"));

  const auto context = NewContext();
  const auto never = localization_->Track(context.get());
  request.mutable_update();
  never->Write(request);
  EXPECT_THAT(never->Finish(), FailsWith(grpc::INVALID_ARGUMENT, "one start"));
}

TEST_F(Api, InAFloodEveryScanGetsOneReplyAndTheLastIsPlaced) {
  constexpr uint64_t kScans = 50;
  const TrackCall rover(*localization_, "site", "rover");
  v1::Scan scan = site_.ScanAt(0);
  for (uint64_t sequence = 1; sequence <= kScans; ++sequence) {
    scan.set_stamp(0.1 * static_cast<double>(sequence));
    ASSERT_TRUE(rover.Send(sequence, scan, site_.ClosePriorAt(0)));
  }
  rover.stream->WritesDone();

  std::set<uint64_t> answered;
  for (v1::TrackResponse reply; rover.stream->Read(&reply);) {
    const v1::Answer& answer = reply.result().answer();
    EXPECT_TRUE(answered.insert(reply.result().sequence()).second);
    EXPECT_EQ(answer.stamp(), 0.1 * static_cast<double>(reply.result().sequence()));
    EXPECT_EQ(answer.map_version(), 1);
    if (answer.reason() != v1::REASON_SKIPPED || reply.result().sequence() == kScans) {
      ExpectFix(answer, 0);
    }
  }
  EXPECT_EQ(answered.size(), kScans);
  EXPECT_TRUE(rover.stream->Finish().ok());
}

TEST_F(Api, AClientThatStopsReadingIsHeldUpAndHoldsUpNobody) {
  constexpr int kScans = 10'000;
  const TrackCall deaf(*localization_, "site", "deaf");
  v1::Scan scan;
  scan.add_parts()->set_packed_points(std::string(8000, 'x'));
  std::atomic<int> sent = 0;
  const std::jthread writer([&] {
    while (sent < kScans && deaf.Send(sent, scan)) ++sent;
    deaf.stream->WritesDone();
  });
  for (int seen = -1; seen != sent;) {
    seen = sent;
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
  }
  EXPECT_LT(sent, kScans);
  ExpectFix(TrackCall(*localization_, "site", "other").Ask(site_.ScanAt(0), site_.ClosePriorAt(0)),
            0);

  int replies = 0;
  for (v1::TrackResponse reply; deaf.stream->Read(&reply);) ++replies;
  EXPECT_EQ(replies, kScans);
}

TEST_F(Api, AReconnectReplacesTheOldStreamEvenOnAFullServer) {
  options_.limits.vehicles = 1;
  Restart();
  const TrackCall old_link(*localization_, "site", "rover");
  const TrackCall new_link(*localization_, "site", "rover");
  EXPECT_THAT(old_link.AwaitEnd(), FailsWith(grpc::ABORTED, "newer stream"));
  ExpectFix(new_link.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  EXPECT_THAT(TrackCall(*localization_, "site", "other").AwaitEnd(),
              FailsWith(grpc::RESOURCE_EXHAUSTED, "1 vehicles"));

  new_link.context->TryCancel();
  EXPECT_TRUE(Eventually(
      [&] { return TrackCall(*localization_, "site", "other").first_reply.has_started(); }));
}

TEST_F(Api, AVehicleFollowsItsMapUntilItIsRemoved) {
  const TrackCall rover(*localization_, "site", "rover");
  ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  ASSERT_TRUE(AddMap("site", "site.las", site_.las_bytes()).ok());
  const v1::Answer answer = rover.Ask(site_.ScanAt(0.1));
  ExpectFix(answer, 0.1);
  EXPECT_EQ(answer.map_version(), 2);

  ASSERT_TRUE(RemoveMap("site").ok());
  rover.Send(0, site_.ScanAt(0.2));
  EXPECT_THAT(rover.AwaitEnd(), FailsWith(grpc::NOT_FOUND, "site"));
}

TEST_F(Api, AVehicleNoticesWhatAnotherServerDoesToTheStore) {
  const TrackCall rover(*localization_, "site", "rover");
  const auto other = Server::Start(options_);
  ASSERT_TRUE(other.ok());
  maps_ = v1::MapService::NewStub((*other)->InProcessChannel());
  ASSERT_TRUE(AddMap("site", "site.las", site_.las_bytes()).ok());
  EXPECT_TRUE(Eventually([&] { return rover.Ask({}).map_version() == 2; }));
}

TEST_F(Api, ADamagedTileIsAnAnswerOnAStream) {
  DamageTiles();
  const TrackCall rover(*localization_, "site", "rover");
  for (const double time_s : {0.0, 0.1}) {
    const v1::Answer answer = rover.Ask(site_.ScanAt(time_s), site_.ClosePriorAt(time_s));
    EXPECT_EQ(answer.reason(), v1::REASON_MAP_UNREADABLE);
    EXPECT_THAT(answer.explanation(), testing::HasSubstr("tile"));
  }
}

}  // namespace
}  // namespace terrafix
