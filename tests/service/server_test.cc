#include <arpa/inet.h>
#include <grpcpp/generic/generic_stub.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <future>
#include <thread>

#include "service/api_fixture.h"

namespace terrafix {
namespace {

using testing::HasSubstr;

// Debian ships no stubs for health and reflection, so their messages are spelled out as bytes.
std::string Exchange(const std::shared_ptr<grpc::Channel>& channel, const std::string& method,
                     const std::string& request) {
  const grpc::Slice slice(request);
  const grpc::ByteBuffer sent(&slice, 1);
  grpc::ByteBuffer received;
  std::promise<grpc::Status> done;
  const auto context = NewContext();
  grpc::GenericStub(channel).UnaryCall(context.get(), method, {}, &sent, &received,
                                       [&](const grpc::Status& status) { done.set_value(status); });
  EXPECT_THAT(done.get_future().get(), FailsWith(grpc::OK, ""));
  grpc::Slice reply;
  EXPECT_TRUE(received.DumpToSingleSlice(&reply).ok());
  return {reply.begin(), reply.end()};
}

std::string StringField(int number, const std::string& text) {
  return std::string{static_cast<char>(number << 3 | 2), static_cast<char>(text.size())} + text;
}

std::string Scrape(const std::string& loopback_url) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  address.sin_port = htons(std::stoi(loopback_url.substr(loopback_url.rfind(':') + 1)));
  const int link = socket(AF_INET, SOCK_STREAM, 0);
  EXPECT_EQ(connect(link, reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  const std::string request = "GET /metrics HTTP/1.0\r\n\r\n";
  EXPECT_EQ(write(link, request.data(), request.size()), request.size());
  std::string page;
  std::array<char, 4096> buffer{};
  for (ssize_t count = 0; (count = read(link, buffer.data(), buffer.size())) > 0;) {
    page.append(buffer.data(), count);
  }
  close(link);
  return page;
}

TEST_F(Api, AnswersHealthChecks) {
  const std::string serving = "\x08\x01";
  for (const char* service : {"", "terrafix.v1.MapService", "terrafix.v1.LocalizationService"}) {
    EXPECT_EQ(Exchange(channel_, "/grpc.health.v1.Health/Check", StringField(1, service)), serving);
  }
}

TEST_F(Api, DescribesItselfByReflection) {
  constexpr int kFileContainingSymbol = 4;
  constexpr int kListServices = 7;
  const std::string method = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  EXPECT_THAT(Exchange(channel_, method, StringField(kListServices, "")),
              HasSubstr("terrafix.v1.LocalizationService"));
  EXPECT_THAT(
      Exchange(channel_, method, StringField(kFileContainingSymbol, "terrafix.v1.MapService")),
      HasSubstr("GetSurfaceRequest"));
}

TEST_F(Api, ServesMetrics) {
  options_.metrics = "127.0.0.1:0";
  Restart();
  const TrackCall rover(*localization_, "site", "rover");
  ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  EXPECT_FALSE(Locate({}, {}, "nowhere").first.ok());

  const std::string page = Scrape(server_->metrics_url());
  for (const char* line : {R"(terrafix_answers_total{reason="none",status="fix"} 1)",
                           R"(terrafix_answers_total{reason="skipped",status="no_fix"} 0)",
                           R"(terrafix_calls_total{code="NOT_FOUND",method="Locate"} 1)",
                           R"(terrafix_stage_seconds_count{stage="decode"} 1)",
                           R"(terrafix_queue_depth{lane="search"} 0)", "terrafix_vehicles 1",
                           "# TYPE terrafix_cache_misses_total counter"}) {
    EXPECT_THAT(page, HasSubstr(std::string(line) + "\n"));
  }
  EXPECT_THAT(page, testing::ContainsRegex("\nterrafix_cache_bytes [1-9]"));
}

TEST_F(Api, StreamsThatComeAndGoLeaveNothingBehind) {
  options_.metrics = "127.0.0.1:0";
  Restart();
  const v1::Scan scan = site_.ScanAt(0);
  const auto come_and_go = [&] {
    for (int round = 0; round < 50; ++round) {
      const TrackCall rover(*localization_, "site", "rover" + std::to_string(round % 2));
      for (int i = 0; i < round % 5; ++i) rover.Send(i, scan);
      rover.context->TryCancel();
    }
  };
  {
    const std::array<std::jthread, 3> clients = {
        std::jthread(come_and_go), std::jthread(come_and_go), std::jthread(come_and_go)};
  }
  EXPECT_TRUE(Eventually([&] {
    const std::string metrics = Scrape(server_->metrics_url());
    return metrics.find("terrafix_vehicles 0\n") != std::string::npos &&
           metrics.find("terrafix_queue_depth{lane=\"search\"} 0\n") != std::string::npos;
  }));
  ExpectFix(Locate(scan, site_.ClosePriorAt(0)).second, 0);
}

TEST_F(Api, RefusesToStartOnATakenPortOrABadAddress) {
  ServerOptions second = options_;
  second.listen = server_->address();
  EXPECT_THAT(Server::Start(second).status().ToString(), HasSubstr("cannot listen on"));
  for (const char* address : {"127.0.0.1", "127.0.0.1:70000", "127.0.0.1:x"}) {
    second.listen = address;
    EXPECT_THAT(Server::Start(second).status().ToString(), HasSubstr("HOST:PORT"));
  }
  second = options_;
  second.metrics = server_->address();
  EXPECT_THAT(Server::Start(second).status().ToString(), HasSubstr("cannot listen on"));
}

TEST_F(Api, ServesInProcessWithoutASocket) {
  options_.listen.clear();
  const auto inner = Server::Start(options_);
  ASSERT_TRUE(inner.ok()) << inner.status();
  EXPECT_EQ((*inner)->address(), "");
  localization_ = v1::LocalizationService::NewStub((*inner)->InProcessChannel());
  ExpectFix(Locate(site_.ScanAt(0), site_.ClosePriorAt(0)).second, 0);
  ExpectFix(TrackCall(*localization_, "site", "rover").Ask(site_.ScanAt(0), site_.ClosePriorAt(0)),
            0);
}

TEST_F(Api, StopEndsEveryCallAndLeavesTheStoreClean) {
  const std::vector<std::string> before = StoreContents();
  const TrackCall idle(*localization_, "site", "idle");
  const TrackCall lost(*localization_, "site", "lost");
  lost.Send(1, site_.ScanAt(0));
  UploadCall upload(*maps_, "new");
  upload.SendFile("site.las", site_.las_bytes());
  ASSERT_TRUE(Eventually([&] { return StoreContents() != before; }));

  server_->Stop();
  EXPECT_EQ(idle.AwaitEnd().error_code(), grpc::UNAVAILABLE);
  EXPECT_EQ(lost.AwaitEnd().error_code(), grpc::UNAVAILABLE);
  EXPECT_EQ(upload.Finish().error_code(), grpc::UNAVAILABLE);
  EXPECT_EQ(StoreContents(), before);
}

}  // namespace
}  // namespace terrafix
