#include <chrono>
#include <set>
#include <thread>

#include "service/api_fixture.h"
#include "service/tcp_proxy.h"
#include "terrafix/client.h"
#include "wire/packing.h"

namespace terrafix {
namespace {

// A vehicle that stands still, and reaches the server through a proxy.
class Radio : public Api {
 protected:
  void SetUp() override {
    Api::SetUp();
    proxy_.emplace(server_->address());
    const auto unpacked = wire::Unpack(site_.ScanAt(0).parts(0).packed_points());
    for (const wire::Point& point : std::get<wire::Points>(unpacked).points) {
      xyz_m_.insert(xyz_m_.end(), {point.x_m, point.y_m, point.z_m});
    }
  }

  void TearDown() override {
    stream_.reset();
    proxy_.reset();
    Api::TearDown();
  }

  void Open(const client::TrackOptions& options = {}) {
    auto stream = client::Client(proxy_->address()).Track("site", "rover", options);
    ASSERT_TRUE(stream) << stream.error().message;
    stream_ = std::move(*stream);
    const Eigen::Vector3d at_m = site_.T_map_sensor(0).translation();
    Send({.position = client::Prior::MapPosition{at_m.x(), at_m.y(), 1},
          .direction = client::Prior::Yaw{YawOf(site_.T_map_sensor(0)), Radians(2)}});
    ASSERT_EQ(Receive().status, client::Status::kFix);
  }

  void Send(const client::Prior& prior = {}) {
    const client::Scan scan{.stamp_s = 0.1 * static_cast<double>(sent_), .parts = {{xyz_m_}}};
    sent_ = *stream_->Send(scan, prior);
  }

  client::Answer Receive() {
    const client::Reply reply = *stream_->Receive();
    EXPECT_TRUE(answered_.insert(reply.sequence).second);
    return reply.answer;
  }

  // Gives the answer to the newest scan among those that were due.
  client::Answer ReceiveAll() {
    client::Answer newest;
    while (answered_.size() < sent_) {
      if (client::Answer answer = Receive(); answer.stamp_s >= newest.stamp_s) newest = answer;
    }
    return newest;
  }

  bool DriveUntil(const std::function<bool(const client::TrackCounters&)>& condition) {
    return Eventually([&] {
      Send();
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      return condition(stream_->counters());
    });
  }

  // Without a pose to resume from, the server has none for a scan without points.
  void ExpectResumed() {
    ASSERT_TRUE(Eventually([&] { return stream_->counters().reconnects > 0; }));
    ReceiveAll();
    sent_ = *stream_->Send(client::Scan{.stamp_s = 0.1 * static_cast<double>(sent_)});
    EXPECT_EQ(Receive().status, client::Status::kCoasting);
    Send();
    EXPECT_EQ(Receive().status, client::Status::kFix);
  }

  std::optional<TcpProxy> proxy_;
  std::optional<client::TrackStream> stream_;
  std::vector<float> xyz_m_;
  uint64_t sent_ = 0;
  std::set<uint64_t> answered_;
};

TEST_F(Radio, ResumesAfterACut) {
  ASSERT_NO_FATAL_FAILURE(Open());
  proxy_->Cut();
  ExpectResumed();
}

TEST_F(Radio, ResumesOnARestartedServer) {
  ASSERT_NO_FATAL_FAILURE(Open());
  Restart();
  proxy_->SetServer(server_->address());
  ExpectResumed();
}

TEST_F(Radio, LeavesASilentReplicaWithoutWaitingForTheTimeout) {
  ASSERT_NO_FATAL_FAILURE(Open({.link_timeout = std::chrono::seconds(6)}));
  proxy_->Strand();
  Send();
  EXPECT_THAT(Receive().explanation, testing::HasSubstr("at a silent replica"));
  ExpectResumed();
}

TEST_F(Radio, StaysOnALinkThatHoldsUpItsProbesToo) {
  ASSERT_NO_FATAL_FAILURE(Open({.link_timeout = std::chrono::seconds(6)}));
  proxy_->SetPaused(true);
  Send();
  std::this_thread::sleep_for(std::chrono::seconds(3));
  proxy_->SetPaused(false);
  EXPECT_EQ(Receive().status, client::Status::kFix);
  std::this_thread::sleep_for(std::chrono::seconds(1));  // for any probe to be answered
  EXPECT_EQ(stream_->counters().reconnects, 0);
}

TEST_F(Radio, InABlackholeSendingGoesOnAndEveryScanIsAnswered) {
  ASSERT_NO_FATAL_FAILURE(Open());
  proxy_->SetBlackhole(true);
  ASSERT_TRUE(DriveUntil([](const auto& counters) { return !counters.connected; }));
  for (int i = 0; i < 100; ++i) Send();
  EXPECT_LE(stream_->counters().scans_sent, 1 + client::TrackOptions().max_in_flight);
  // All but the first, which had its fix, and the newest, which is held.
  EXPECT_EQ(stream_->counters().scans_dropped, sent_ - 2);
  EXPECT_EQ(Receive().reason, client::Reason::kSkipped);
  proxy_->SetBlackhole(false);
  ExpectResumed();
}

// A second server on the same store stands in for the one on the vehicle.
class RadioWithFallback : public Radio {
 protected:
  void SetUp() override {
    Radio::SetUp();
    ServerOptions options = options_;
    options.listen = "127.0.0.1:0";
    onboard_ = Server::Start(options).value();
  }

  client::TrackOptions WithFallback(const std::string& map = "") const {
    return {.fallback = {{.address = onboard_->address(), .map = map}}};
  }

  // An empty scan has a pose only if the stream has resumed.
  void ExpectAnsweredBy(client::Responder server) {
    const bool is_fallback = server == client::Responder::kFallback;
    ASSERT_TRUE(Eventually([&] {
      const client::TrackCounters counters = stream_->counters();
      return counters.connected && counters.on_fallback == is_fallback;
    }));
    ReceiveAll();
    sent_ = *stream_->Send(client::Scan{.stamp_s = 0.1 * static_cast<double>(sent_)});
    const client::Reply reply = *stream_->Receive();
    answered_.insert(reply.sequence);
    EXPECT_EQ(reply.answer.status, client::Status::kCoasting);
    EXPECT_EQ(reply.answered_by, server);
    Send();
    EXPECT_EQ(Receive().status, client::Status::kFix);
  }

  std::unique_ptr<Server> onboard_;
};

TEST_F(RadioWithFallback, HandsOverInABlackholeAndBackOnceTheLinkIsSteady) {
  ASSERT_NO_FATAL_FAILURE(Open(WithFallback()));
  proxy_->SetBlackhole(true);
  Send();
  const client::Reply lost = *stream_->Receive();
  answered_.insert(lost.sequence);
  EXPECT_EQ(lost.answered_by, client::Responder::kClient);
  ExpectAnsweredBy(client::Responder::kFallback);
  EXPECT_THAT(stream_->counters().standby_fault, testing::HasSubstr(proxy_->address()));
  proxy_->SetBlackhole(false);
  ExpectAnsweredBy(client::Responder::kPrimary);
  EXPECT_EQ(stream_->counters().handovers, 2);
  EXPECT_EQ(stream_->counters().standby_fault, "");
}

TEST_F(RadioWithFallback, OpensOnTheFallbackAndLeavesItIfThatStops) {
  proxy_->SetBlackhole(true);
  ASSERT_NO_FATAL_FAILURE(Open(WithFallback()));
  EXPECT_TRUE(stream_->counters().on_fallback);
  onboard_.reset();
  proxy_->SetBlackhole(false);
  ExpectAnsweredBy(client::Responder::kPrimary);
}

TEST_F(RadioWithFallback, SaysBeforehandWhyTheFallbackIsOfNoUseAndDoesWithoutIt) {
  const std::string no_crs = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 500\n1 2\n3 4\n";
  ASSERT_THAT(AddMap("other", "other.asc", no_crs), FailsWith(grpc::OK, ""));
  for (const auto& [map, fault] : {std::pair{"moon", "moon"}, {"other", "another CRS"}}) {
    sent_ = 0;
    answered_.clear();
    ASSERT_NO_FATAL_FAILURE(Open(WithFallback(map)));
    EXPECT_TRUE(Eventually([&, fault = fault] {
      return stream_->counters().standby_fault.find(fault) != std::string::npos;
    }));
    proxy_->Cut();
    ExpectResumed();
    EXPECT_EQ(stream_->counters().handovers, 0);
  }
}

TEST_F(Radio, WithoutReconnectingADeadLinkEndsTheStream) {
  ASSERT_NO_FATAL_FAILURE(Open({.reconnect = false}));
  proxy_->SetBlackhole(true);
  EXPECT_EQ(stream_->Receive().error().code, client::Code::kUnavailable);
}

TEST_F(Radio, ASlowLinkGetsSmallerScansAndIsNotTakenForDead) {
  ASSERT_NO_FATAL_FAILURE(Open());
  // One whole scan takes longer than a dead link may be silent.
  proxy_->SetBytesPerSecond(4000);
  ASSERT_TRUE(DriveUntil([](const auto& counters) { return counters.scan_bytes_allowed <= 4000; }));
  ReceiveAll();
  const uint64_t bytes_before = stream_->counters().bytes_sent;
  Send();
  EXPECT_TRUE(Receive().pose);
  EXPECT_LE(stream_->counters().bytes_sent - bytes_before, 4000);
  EXPECT_GT(stream_->counters().scans_dropped, 0);

  proxy_->SetBytesPerSecond(0);
  EXPECT_TRUE(DriveUntil([](const auto& counters) {
    return counters.scan_bytes_allowed == client::kDefaultTrackScanBytes;
  }));
  EXPECT_EQ(ReceiveAll().status, client::Status::kFix);
  EXPECT_EQ(stream_->counters().reconnects, 0);
}

TEST_F(Radio, AVehicleWhoseNameIsTakenDoesNotTakeItBack) {
  ASSERT_NO_FATAL_FAILURE(Open());
  const TrackCall namesake(*localization_, "site", "rover");
  EXPECT_EQ(stream_->Receive().error().code, client::Code::kAborted);
  ExpectFix(namesake.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
}

TEST_F(Radio, ARemovedMapEndsTheStream) {
  ASSERT_NO_FATAL_FAILURE(Open());
  ASSERT_TRUE(RemoveMap("site").ok());
  Send();
  EXPECT_EQ(Receive().reason, client::Reason::kSkipped);
  EXPECT_EQ(stream_->Receive().error().code, client::Code::kNotFound);
}

}  // namespace
}  // namespace terrafix
