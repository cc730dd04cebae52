#include "terrafix/track.h"

#include <algorithm>
#include <mutex>
#include <optional>
#include <utility>

#include "connection.h"
#include "from_proto.h"
#include "terrafix/client.h"
#include "terrafix/text.h"
#include "to_proto.h"
#include "wire/packing.h"

namespace terrafix::client {
namespace {

// Room for all but the points: the prior and the framing, and each part's header and mounting.
constexpr size_t kUpdateOverheadBytes = 256;
constexpr size_t kPartOverheadBytes = wire::kPackedHeaderBytes + 96;

size_t PointsThatFit(const Scan& scan) {
  const size_t overhead = kUpdateOverheadBytes + scan.parts.size() * kPartOverheadBytes;
  const bool has_times =
      std::ranges::any_of(scan.parts, [](const ScanPart& part) { return !part.times_s.empty(); });
  return (kMaxTrackScanBytes - std::min(overhead, kMaxTrackScanBytes)) /
         wire::PackedBytesPerPoint(has_times);
}

}  // namespace

class TrackStream::Session {
 public:
  explicit Session(std::shared_ptr<Connection> connection)
      : connection_(std::move(connection)), stream_(connection_->localization.Track(&context_)) {}

  ~Session() {
    Cancel();
    while (Receive()) {
    }
  }

  Result<> Start(const std::string& map, const std::string& vehicle) {
    v1::TrackRequest request;
    request.mutable_start()->set_map(Printable(map));
    request.mutable_start()->set_vehicle(Printable(vehicle));
    stream_->Write(request);  // if it fails, so does the read
    v1::TrackResponse response;
    if (!stream_->Read(&response)) return Finish();
    advice_ = FromProto(response.started().scan_advice());
    return {};
  }

  Result<uint64_t> Send(const Scan& scan, const Prior& prior) {
    Result<v1::Scan> packed = ToProto(scan, advice_, PointsThatFit(scan));
    if (!packed) return packed.error();
    v1::TrackRequest request;
    *request.mutable_update()->mutable_scan() = std::move(*packed);
    *request.mutable_update()->mutable_prior() = ToProto(prior);

    const std::scoped_lock lock(write_mutex_);
    if (end_) return *end_;
    request.mutable_update()->set_sequence(++sequence_);
    if (!stream_->Write(request)) return Error{Code::kUnavailable, "the stream has ended"};
    return sequence_;
  }

  Result<Reply> Receive() {
    if (end_) return *end_;
    for (v1::TrackResponse response; stream_->Read(&response);) {
      if (!response.has_result()) continue;  // from a newer server
      return Reply{response.result().sequence(), FromProto(response.result().answer())};
    }
    return Finish();
  }

  void Cancel() { context_.TryCancel(); }

 private:
  // For the receiving thread, once a read has failed.
  Error Finish() {
    const std::scoped_lock lock(write_mutex_);
    end_ = connection_->ErrorFrom(stream_->Finish());
    return *end_;
  }

  const std::shared_ptr<Connection> connection_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::TrackRequest, v1::TrackResponse>> stream_;
  ScanAdvice advice_;

  std::mutex write_mutex_;  // gRPC allows no write during or after Finish
  uint64_t sequence_ = 0;
  std::optional<Error> end_;
};

Result<TrackStream> Client::Track(const std::string& map, const std::string& vehicle,
                                  TrackOptions /*options*/) const {
  auto call = std::make_unique<TrackStream::Session>(connection_);
  if (const Result<> started = call->Start(map, vehicle); !started) return started.error();
  return TrackStream(std::move(call));
}

TrackStream::TrackStream(std::unique_ptr<Session> call) : session_(std::move(call)) {}
TrackStream::TrackStream(TrackStream&&) noexcept = default;
TrackStream& TrackStream::operator=(TrackStream&&) noexcept = default;
TrackStream::~TrackStream() = default;

Result<uint64_t> TrackStream::Send(const Scan& scan, const Prior& prior, const Motion& /*motion*/) {
  return session_->Send(scan, prior);
}

Result<Reply> TrackStream::Receive() { return session_->Receive(); }

void TrackStream::Cancel() { session_->Cancel(); }

}  // namespace terrafix::client
