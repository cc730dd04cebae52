#include "service/api_fixture.h"

#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

namespace terrafix {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::seconds kHang{120};

}  // namespace

std::unique_ptr<grpc::ClientContext> NewContext() {
  auto context = std::make_unique<grpc::ClientContext>();
  context->set_deadline(std::chrono::system_clock::now() + kHang);
  return context;
}

bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kHang;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return true;
}

UploadCall::UploadCall(v1::MapService::Stub& stub, const std::string& name,
                       const v1::MapAccuracy& accuracy)
    : stream(stub.AddMap(context.get())) {
  v1::AddMapRequest request;
  request.mutable_header()->set_name(name);
  *request.mutable_header()->mutable_accuracy() = accuracy;
  stream->Write(request);
}

void UploadCall::SendFile(const std::string& file_name, std::string_view bytes) const {
  constexpr size_t kChunkBytes = 1 << 20;
  for (size_t offset = 0; offset <= bytes.size(); offset += kChunkBytes) {
    v1::AddMapRequest request;
    request.mutable_chunk()->set_file_name(file_name);
    request.mutable_chunk()->set_data(std::string(bytes.substr(offset, kChunkBytes)));
    stream->Write(request);
  }
}

void UploadCall::SendEnd() const {
  v1::AddMapRequest request;
  request.mutable_end();
  stream->Write(request);
}

grpc::Status UploadCall::Finish() {
  stream->WritesDone();
  for (v1::AddMapResponse reply; stream->Read(&reply);) replies.push_back(reply);
  return stream->Finish();
}

TrackCall::TrackCall(v1::LocalizationService::Stub& stub, const std::string& map,
                     const std::string& vehicle)
    : TrackCall(stub, [&] {
        v1::TrackRequest::Start start;
        start.set_map(map);
        start.set_vehicle(vehicle);
        return start;
      }()) {}

TrackCall::TrackCall(v1::LocalizationService::Stub& stub, const v1::TrackRequest::Start& start)
    : stream(stub.Track(context.get())) {
  v1::TrackRequest request;
  *request.mutable_start() = start;
  stream->Write(request);
  stream->Read(&first_reply);
}

bool TrackCall::Send(uint64_t sequence, const v1::Scan& scan, const v1::Prior& prior) const {
  v1::TrackRequest request;
  request.mutable_update()->set_sequence(sequence);
  *request.mutable_update()->mutable_scan() = scan;
  *request.mutable_update()->mutable_prior() = prior;
  return stream->Write(request);
}

v1::Answer TrackCall::Ask(const v1::Scan& scan, const v1::Prior& prior) const {
  Send(0, scan, prior);
  v1::TrackResponse reply;
  stream->Read(&reply);
  return reply.result().answer();
}

grpc::Status TrackCall::AwaitEnd() const {
  for (v1::TrackResponse reply; stream->Read(&reply);) {
  }
  return stream->Finish();
}

void Api::SetUp() {
  options_.listen = "127.0.0.1:0";
  options_.store = site_.scratch() / "store";
  options_.workers = 2;
  options_.log_level = LogLevel::kOff;

  // Only the first test pays for the ingest.
  const fs::path kept = site_.scratch() / "kept";
  if (fs::exists(kept)) fs::copy(kept, options_.store, fs::copy_options::recursive);
  ASSERT_NO_FATAL_FAILURE(Restart());
  if (!fs::exists(kept)) {
    ASSERT_THAT(AddMap("site", "site.las", site_.las_bytes()), FailsWith(grpc::OK, ""));
    fs::copy(options_.store, kept, fs::copy_options::recursive);
  }
}

void Api::TearDown() {
  // A stop waits out its grace for a client that is still connected.
  maps_.reset();
  localization_.reset();
  channel_.reset();
  server_.reset();
  fs::remove_all(options_.store);
}

void Api::Restart() {
  maps_.reset();
  localization_.reset();
  channel_.reset();
  server_.reset();
  auto server = Server::Start(options_);
  ASSERT_TRUE(server.ok()) << server.status();
  server_ = *std::move(server);

  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Keeps the window small, so that a client that stops reading soon blocks the server's writes.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  channel_ =
      grpc::CreateCustomChannel(server_->address(), grpc::InsecureChannelCredentials(), arguments);
  maps_ = v1::MapService::NewStub(channel_);
  localization_ = v1::LocalizationService::NewStub(channel_);
}

grpc::Status Api::AddMap(const std::string& name, const std::string& file_name,
                         std::string_view bytes) const {
  UploadCall upload(*maps_, name);
  upload.SendFile(file_name, bytes);
  upload.SendEnd();
  return upload.Finish();
}

std::pair<grpc::Status, v1::Answer> Api::Locate(const v1::Scan& scan, const v1::Prior& prior,
                                                const std::string& map) const {
  v1::LocateRequest request;
  request.set_map(map);
  *request.mutable_scan() = scan;
  *request.mutable_prior() = prior;
  v1::LocateResponse response;
  const grpc::Status status = localization_->Locate(NewContext().get(), request, &response);
  return {status, response.answer()};
}

grpc::Status Api::RemoveMap(const std::string& name) const {
  v1::RemoveMapRequest request;
  request.set_name(name);
  v1::RemoveMapResponse response;
  return maps_->RemoveMap(NewContext().get(), request, &response);
}

void Api::ExpectFix(const v1::Answer& answer, double time_s) const {
  EXPECT_EQ(answer.status(), v1::STATUS_FIX) << "at " << time_s << ": " << answer.explanation();
  EXPECT_LT((PositionOf(answer) - site_.T_map_sensor(time_s).translation()).norm(), 0.5);
}

std::vector<std::string> Api::StoreContents() const {
  std::vector<std::string> paths;
  std::error_code error;  // the server may be deleting what is being listed
  for (fs::recursive_directory_iterator entry(options_.store, error), end; entry != end;
       entry.increment(error)) {
    if (entry->path().filename() == "vehicles") {
      entry.disable_recursion_pending();
    } else {
      paths.push_back(entry->path());
    }
  }
  std::ranges::sort(paths);
  return paths;
}

void Api::DamageTiles() {
  const fs::path path = options_.store / "maps" / "site" / "1.tfmap";
  std::string bytes = ReadBytes(path);
  // The file's two ends describe it, and must stay whole for it to open.
  for (size_t i = bytes.size() / 100; i < bytes.size() * 9 / 10; i += 100) bytes[i] ^= 1;
  std::ofstream(path, std::ios::binary) << bytes;
  Restart();
}

}  // namespace terrafix
