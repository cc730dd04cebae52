#pragma once

#include <grpcpp/server_builder.h>

#include <memory>

#include "station/web/listener.h"

namespace terrafix {

// The server's pings only free what a vanished client held, so they are patient with a slow link.
inline constexpr int kPingPeriodMs = 10'000;
inline constexpr int kPingTimeoutMs = 20'000;

// As gRPC itself would, it takes either wildcard for both IPv4 and IPv6.
absl::StatusOr<std::unique_ptr<Listener>> BindGrpcPort(const Address& address);

// Gives connections to the server that `builder` makes, between its start and its shutdown.
Listener::Serve HandOverTo(grpc::ServerBuilder& builder,
                           std::shared_ptr<grpc::ServerCredentials> credentials);

}  // namespace terrafix
