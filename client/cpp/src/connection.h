#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "advice_cache.h"
#include "terrafix/credentials.h"
#include "terrafix/result.h"
#include "terrafix/v1/fleet.grpc.pb.h"
#include "terrafix/v1/localization.grpc.pb.h"
#include "terrafix/v1/maps.grpc.pb.h"
#include "terrafix/v1/registration.grpc.pb.h"
#include "terrafix/v1/traverse.grpc.pb.h"

namespace terrafix::client {

// What the copies of a client, and its streams, share.
struct Connection {
  // `address` is for messages, and is empty when it is not known.
  Connection(const std::shared_ptr<grpc::Channel>& channel, std::string address,
             std::optional<Credentials> credentials);

  Error ErrorFrom(const grpc::Status& status) const;

  // A new one if the address is known: gRPC would keep a dead connection for many seconds.
  std::shared_ptr<grpc::Channel> ChannelForStream() const;

  const std::string address;
  const std::optional<Credentials> credentials;
  const std::shared_ptr<grpc::Channel> channel;
  v1::FleetService::Stub fleet;
  v1::MapService::Stub maps;
  v1::LocalizationService::Stub localization;
  v1::RegistrationService::Stub registration;
  v1::TraverseService::Stub traverse;
  AdviceCache advice;
};

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const std::optional<Credentials>& credentials);

// A call's context that expires after `timeout`.
struct TimedContext : grpc::ClientContext {
  explicit TimedContext(std::chrono::milliseconds timeout);
};

}  // namespace terrafix::client
