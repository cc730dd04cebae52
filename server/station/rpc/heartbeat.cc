#include "station/rpc/heartbeat.h"

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <chrono>
#include <condition_variable>
#include <future>
#include <mutex>
#include <stop_token>
#include <utility>

namespace terrafix {
namespace {

// A stream is silent for two of these at most.
constexpr std::chrono::milliseconds kHeartbeatPeriod{240};

void CheckHealth(grpc::GenericStub& stub) {
  const grpc::Slice empty;
  const grpc::ByteBuffer request(&empty, 1);
  grpc::ByteBuffer response;
  grpc::ClientContext context;
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> finished = done->get_future();
  stub.UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [done](const grpc::Status&) { done->set_value(); });
  finished.wait();
}

}  // namespace

std::jthread StartHeartbeat(std::shared_ptr<grpc::Channel> channel, std::function<void()> pulse) {
  return std::jthread([channel = std::move(channel),
                       pulse = std::move(pulse)](const std::stop_token& stop) {
    grpc::GenericStub stub(channel);
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any stopped;
    while (!stopped.wait_for(lock, stop, kHeartbeatPeriod, [&] { return stop.stop_requested(); })) {
      pulse();
      CheckHealth(stub);
    }
  });
}

}  // namespace terrafix
