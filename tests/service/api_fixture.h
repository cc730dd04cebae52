#pragma once

#include <gmock/gmock.h>
#include <grpcpp/grpcpp.h>

#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "service/test_site.h"
#include "station/rpc/server.h"
#include "terrafix/v1/localization.grpc.pb.h"
#include "terrafix/v1/maps.grpc.pb.h"

namespace terrafix {

// A deadline that only a hang reaches.
std::unique_ptr<grpc::ClientContext> NewContext();

// Polls until the condition holds, or gives up at such a deadline.
bool Eventually(const std::function<bool()>& condition);

MATCHER_P2(FailsWith, code, text, "") {
  *result_listener << "code " << arg.error_code() << ": " << arg.error_message();
  return arg.error_code() == code && arg.error_message().find(text) != std::string::npos;
}

struct UploadCall {
  UploadCall(v1::MapService::Stub& stub, const std::string& name,
             const v1::MapAccuracy& accuracy = {});
  void SendFile(const std::string& file_name, std::string_view bytes) const;
  void SendEnd() const;
  grpc::Status Finish();

  std::unique_ptr<grpc::ClientContext> context = NewContext();
  std::unique_ptr<grpc::ClientReaderWriter<v1::AddMapRequest, v1::AddMapResponse>> stream;
  std::vector<v1::AddMapResponse> replies;
};

struct TrackCall {
  // Returns once the server has accepted or refused the start.
  TrackCall(v1::LocalizationService::Stub& stub, const std::string& map,
            const std::string& vehicle);
  TrackCall(v1::LocalizationService::Stub& stub, const v1::TrackRequest::Start& start);
  bool Send(uint64_t sequence, const v1::Scan& scan, const v1::Prior& prior = {}) const;
  // Empty if the stream has ended.
  v1::Answer Ask(const v1::Scan& scan, const v1::Prior& prior = {}) const;
  // For a stream that the server is to end.
  grpc::Status AwaitEnd() const;

  std::unique_ptr<grpc::ClientContext> context = NewContext();
  std::unique_ptr<grpc::ClientReaderWriter<v1::TrackRequest, v1::TrackResponse>> stream;
  v1::TrackResponse first_reply;
};

// A server on a loopback port of its own, whose store holds the test site as the map "site".
class Api : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  // With the same store and the options as they are now.
  void Restart();

  grpc::Status AddMap(const std::string& name, const std::string& file_name,
                      std::string_view bytes) const;
  std::pair<grpc::Status, v1::Answer> Locate(const v1::Scan& scan, const v1::Prior& prior,
                                             const std::string& map = "site") const;
  grpc::Status RemoveMap(const std::string& name) const;
  void ExpectFix(const v1::Answer& answer, double time_s) const;
  // Every file and folder in the store, but for its roll of vehicles.
  std::vector<std::string> StoreContents() const;
  // Overwrites bytes all through the tiles of "site", and restarts.
  void DamageTiles();

  const TestSite& site_ = TestSite::Get();
  ServerOptions options_;
  std::unique_ptr<Server> server_;
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<v1::MapService::Stub> maps_;
  std::unique_ptr<v1::LocalizationService::Stub> localization_;
};

}  // namespace terrafix
