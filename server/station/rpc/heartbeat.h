#pragma once

#include <functional>
#include <memory>
#include <thread>

namespace grpc {
class Channel;
}

namespace terrafix {

// gRPC's callback threads sleep for 100 ms after each second without an event, which would delay
// nearly every scan of a lone vehicle at 1 Hz. Until the returned thread is stopped, it keeps one
// of them awake with health checks over the channel. It calls `pulse` as often.
std::jthread StartHeartbeat(std::shared_ptr<grpc::Channel> channel, std::function<void()> pulse);

}  // namespace terrafix
