// Callers that hold a place without using it, and callers that only seem to.

#include <chrono>
#include <thread>

#include "base/file.h"
#include "service/api_fixture.h"
#include "service/tcp_proxy.h"
#include "station/access/secrets.h"
#include "terrafix/client.h"
#include "terrafix/v1/registration.grpc.pb.h"
#include "terrafix/v1/traverse.grpc.pb.h"

namespace terrafix {
namespace {

constexpr double kShortIdleS = 2;
// Time for that to run out, and for the server to notice.
constexpr std::chrono::seconds kPastIdle{5};

// A stream of any kind, on a stub that it does not outlive.
template <typename Request, typename Response>
struct OpenCall {
  template <typename Stub>
  OpenCall(Stub& stub, std::unique_ptr<grpc::ClientReaderWriter<Request, Response>> (Stub::*open)(
                           grpc::ClientContext*))
      : stream((stub.*open)(context.get())) {}

  bool SendHeader() const {
    Request request;
    [[maybe_unused]] auto* header = request.mutable_header();
    if constexpr (std::is_same_v<Request, v1::TraverseRequest>) header->set_map("site");
    if constexpr (std::is_same_v<Request, v1::AddMapRequest>) header->set_name("new");
    return stream->Write(request);
  }
  grpc::Status AwaitEnd() const {
    for (Response reply; stream->Read(&reply);) {
    }
    return stream->Finish();
  }
  grpc::Status Complete() const {
    Request request;
    request.mutable_end();
    stream->Write(request);
    return AwaitEnd();
  }

  std::unique_ptr<grpc::ClientContext> context = NewContext();
  std::unique_ptr<grpc::ClientReaderWriter<Request, Response>> stream;
};

// One connection, with a stub for each service.
struct Stubs {
  explicit Stubs(const std::shared_ptr<grpc::Channel>& channel)
      : maps(channel), localization(channel), registration(channel), traverse(channel) {}

  auto Traverse() { return OpenCall(traverse, &v1::TraverseService::Stub::Traverse); }
  auto Register() { return OpenCall(registration, &v1::RegistrationService::Stub::Register); }
  auto Calibrate() { return OpenCall(registration, &v1::RegistrationService::Stub::Calibrate); }
  auto AddMap() { return OpenCall(maps, &v1::MapService::Stub::AddMap); }
  auto Track() { return OpenCall(localization, &v1::LocalizationService::Stub::Track); }

  grpc::Status WholeTraverse() {
    const auto call = Traverse();
    call.SendHeader();
    return call.Complete();
  }

  v1::MapService::Stub maps;
  v1::LocalizationService::Stub localization;
  v1::RegistrationService::Stub registration;
  v1::TraverseService::Stub traverse;
};

std::shared_ptr<grpc::Channel> OwnConnection(const std::string& address,
                                             grpc::ChannelArguments arguments = {},
                                             const std::shared_ptr<grpc::ChannelCredentials>&
                                                 credentials = grpc::InsecureChannelCredentials()) {
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(address, credentials, arguments);
}

class Idle : public Api {
 protected:
  void ShortenPatience() {
    options_.limits.idle.idle_s = kShortIdleS;
    Restart();
  }

  void DemandTokens() {
    options_.secrets = options_.store / "secrets";
    Restart();
    secrets_ = Secrets::Open(options_.secrets).value();
  }

  // Gives the token.
  std::string Enrol(const Caller& caller) const {
    const std::string file = secrets_.Enrol(caller).value();
    const size_t start = file.find(caller.name + ".");
    return file.substr(start, file.find('"', start) - start);
  }

  std::shared_ptr<grpc::Channel> Connect(const std::string& token,
                                         grpc::ChannelArguments arguments = {}) const {
    arguments.SetSslTargetNameOverride(kStationName);
    return OwnConnection(
        server_->address(), arguments,
        grpc::CompositeChannelCredentials(
            grpc::SslCredentials({.pem_root_certs = secrets_.certificates().authority}),
            grpc::AccessTokenCredentials(token)));
  }

  // With these, the server's replies soon have nowhere to go.
  static grpc::ChannelArguments SmallWindow() {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 100);
    return arguments;
  }

  static void SendWithoutReading(const TrackCall& call) {
    for (int sequence = 0; sequence < 200; ++sequence) call.Send(sequence, {});
  }

  static bool MayTrack(v1::LocalizationService::Stub& stub, const std::string& vehicle) {
    return TrackCall(stub, "site", vehicle).first_reply.has_started();
  }

  Secrets secrets_;
};

auto IsIdle() { return FailsWith(grpc::DEADLINE_EXCEEDED, "the call is idle"); }

TEST_F(Idle, EveryKindOfStreamEndsAndFreesItsPlace) {
  options_.limits.traverses = 1;
  ShortenPatience();
  const std::vector<std::string> before = StoreContents();
  Stubs stubs(channel_);
  const std::tuple unstarted(stubs.Track(), stubs.Traverse(), stubs.Register(), stubs.AddMap());
  const std::tuple started(stubs.Traverse(), stubs.Register(), stubs.Calibrate(), stubs.AddMap());
  std::apply([](const auto&... call) { (call.SendHeader(), ...); }, started);
  const auto expect_idle = [](const auto&... call) {
    EXPECT_THAT((std::vector{call.AwaitEnd()...}), testing::Each(IsIdle()));
  };
  std::apply(expect_idle, unstarted);
  std::apply(expect_idle, started);
  EXPECT_TRUE(Eventually([&] { return stubs.WholeTraverse().ok(); }));
  EXPECT_TRUE(Eventually([&] { return StoreContents() == before; }));
}

TEST_F(Idle, ATrickleOfMessagesDoesNotKeepAPlace) {
  ShortenPatience();
  Stubs stubs(channel_);
  const auto call = stubs.Register();
  call.SendHeader();
  v1::RegisterRequest nothing;
  nothing.mutable_target();
  while (call.stream->Write(nothing)) std::this_thread::sleep_for(std::chrono::milliseconds(500));
  EXPECT_THAT(call.AwaitEnd(), IsIdle());
}

TEST_F(Idle, OneMessageMayTakeLongOnASlowLink) {
  ShortenPatience();
  constexpr int kBytesPerS = 10'000;
  TcpProxy radio(server_->address());
  radio.SetBytesPerSecond(kBytesPerS);
  const std::string ballast(kPastIdle.count() * kBytesPerS, 'x');

  Stubs streaming(OwnConnection(radio.address()));
  const auto call = streaming.Traverse();
  call.SendHeader();
  v1::TraverseRequest stop;
  stop.mutable_stop()->mutable_scan()->add_parts()->set_packed_points(ballast);
  call.stream->Write(stop);
  EXPECT_THAT(call.Complete(), FailsWith(grpc::OK, ""));

  // Until all of this is there, its connection is a stranger's.
  v1::LocateRequest request;
  request.set_map("site");
  request.mutable_scan()->add_parts()->set_packed_points(ballast);
  v1::LocateResponse response;
  EXPECT_THAT(Stubs(OwnConnection(radio.address()))
                  .localization.Locate(NewContext().get(), request, &response),
              FailsWith(grpc::OK, ""));
}

TEST_F(Idle, AStreamThatWaitsForTheServerIsNotIdle) {
  ShortenPatience();
  const std::string dem = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 500\n1 2\n3 4\n";
  ASSERT_THAT(AddMap("small", "small.asc", dem), FailsWith(grpc::OK, ""));
  // The next version has to wait for this.
  std::optional<File> lock = File::Lock(options_.store / "maps/small/lock").value();
  UploadCall upload(*maps_, "small");
  upload.SendFile("small.asc", dem);
  upload.SendEnd();
  std::this_thread::sleep_for(kPastIdle);
  EXPECT_EQ(client::Client(server_->address()).GetMap("small")->version, 1);
  lock.reset();
  EXPECT_THAT(upload.Finish(), FailsWith(grpc::OK, ""));
}

TEST_F(Idle, AParkedVehicleStaysUntilItsPlaceIsNeeded) {
  options_.limits.vehicles = 2;
  ShortenPatience();
  Stubs own(OwnConnection(server_->address()));
  const TrackCall parked(own.localization, "site", "parked");
  std::this_thread::sleep_for(kPastIdle);
  ExpectFix(parked.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);

  const TrackCall driving(*localization_, "site", "driving");
  EXPECT_TRUE(Eventually([&] {
    EXPECT_NE(driving.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)).status(), v1::STATUS_UNSPECIFIED);
    return MayTrack(*localization_, "third");
  }));
  EXPECT_THAT(parked.AwaitEnd(), IsIdle());
}

TEST_F(Idle, ACallerThatDoesNotReadLosesItsPlace) {
  options_.limits.vehicles = 1;
  ShortenPatience();
  Stubs deaf(OwnConnection(server_->address(), SmallWindow()));
  const TrackCall call(deaf.localization, "site", "deaf");
  SendWithoutReading(call);
  EXPECT_TRUE(Eventually([&] { return MayTrack(*localization_, "other"); }));
  EXPECT_THAT(call.AwaitEnd(), FailsWith(grpc::CANCELLED, ""));
}

TEST_F(Idle, EachCallerHasAShareOfThePlaces) {
  DemandTokens();
  Stubs greedy(Connect(Enrol({"greedy"})));
  std::vector<decltype(greedy.Traverse())> calls;
  for (size_t i = 0; i < options_.limits.traverses; ++i)
    calls.emplace_back(greedy.Traverse()).SendHeader();
  EXPECT_TRUE(Eventually([&] {
    return greedy.WholeTraverse().error_message() ==
           "greedy has reached its share of 2 traverses at once";
  }));
  EXPECT_THAT(Stubs(Connect(Enrol({"other"}))).WholeTraverse(), FailsWith(grpc::OK, ""));
}

TEST_F(Idle, RevokingEndsStreamsThatSendNothing) {
  DemandTokens();
  Stubs stubs(Connect(Enrol({"former", Role::kOperator})));
  const std::tuple calls(stubs.Traverse(), stubs.Register(), stubs.Calibrate(), stubs.AddMap());
  std::apply([](const auto&... call) { (call.SendHeader(), ...); }, calls);
  const TrackCall parked(stubs.localization, "site", "parked");
  Stubs other(Connect(Enrol({"other"})));
  const TrackCall bystander(other.localization, "site", "other");

  ASSERT_TRUE(secrets_.Revoke("former").ok());
  const auto statuses = std::apply(
      [&](const auto&... call) {
        return std::vector{parked.AwaitEnd(), call.AwaitEnd()...};
      },
      calls);
  EXPECT_THAT(statuses, testing::Each(FailsWith(grpc::UNAUTHENTICATED, "revoked")));
  ExpectFix(bystander.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
}

TEST_F(Idle, RevokingEndsAStreamThatIsNotRead) {
  options_.limits.vehicles = 1;
  options_.limits.idle.idle_s = 1e6;
  DemandTokens();
  Stubs deaf(Connect(Enrol({"deaf"}), SmallWindow()));
  const TrackCall call(deaf.localization, "site", "deaf");
  SendWithoutReading(call);
  ASSERT_TRUE(secrets_.Revoke("deaf").ok());
  Stubs other(Connect(Enrol({"other"})));
  EXPECT_TRUE(Eventually([&] { return MayTrack(other.localization, "other"); }));
}

TEST(PatienceWithACaller, OtherCallsOnItsConnectionEarnNoMoreThanOneMessage) {
  Patience patience({.idle_s = 10, .least_bytes_per_s = 100});
  patience.NoteLinkBytes(kMaxMessageBytes);
  patience.NoteWait(9);
  patience.NoteLinkBytes(2 * kMaxMessageBytes);
  EXPECT_FALSE(patience.has_run_out());
  patience.NoteWait(2);
  EXPECT_TRUE(patience.has_run_out());
}

TEST_F(Idle, OnlyACallersShareOfConnectionsIsKept) {
  options_.limits.idle.idle_s = kShortIdleS;
  options_.limits.of_vehicle.calls = 1;
  DemandTokens();
  const std::string token = Enrol({"rover"});
  // The last has done its handshake, and never shows the token.
  const std::array channels = {Connect(token), Connect(token), Connect(token), Connect(token)};
  for (size_t i = 0; i < 3; ++i) {
    v1::ListMapsResponse maps;
    ASSERT_THAT(Stubs(channels[i]).maps.ListMaps(NewContext().get(), {}, &maps),
                FailsWith(grpc::OK, ""));
  }
  ASSERT_TRUE(channels[3]->WaitForConnected(NewContext()->deadline()));
  const auto is_open = [&](size_t i) {
    // A channel notices its end only while something polls it.
    channels[i]->WaitForStateChange(
        GRPC_CHANNEL_READY, std::chrono::system_clock::now() + std::chrono::milliseconds(100));
    return channels[i]->GetState(false) == GRPC_CHANNEL_READY;
  };
  EXPECT_TRUE(Eventually([&] { return !is_open(2) && !is_open(3); }));
  EXPECT_TRUE(is_open(0) && is_open(1));
}

}  // namespace
}  // namespace terrafix
