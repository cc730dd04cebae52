#include "connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <utility>

namespace terrafix::client {
namespace {

// gRPC's own are 20 s to give up on a silent address, and up to 120 s between attempts.
constexpr int kConnectTimeoutMs = 3000;
constexpr int kFirstBackoffMs = 200;
constexpr int kMaxBackoffMs = 2000;
// Without pings, a call to a server that has vanished waits for many minutes.
constexpr int kKeepaliveIntervalMs = 10'000;
constexpr int kKeepaliveTimeoutMs = 20'000;
// Above the default of 4 MiB, which a listing of a few thousand maps with their CRSs would pass.
constexpr int kMaxReplyBytes = 64 << 20;
// Keeps a deadline within the clock's range.
constexpr std::chrono::milliseconds kLongestTimeout = std::chrono::days(365);

}  // namespace

Connection::Connection(const std::shared_ptr<grpc::Channel>& channel, std::string address,
                       std::optional<Credentials> credentials)
    : address(std::move(address)),
      credentials(std::move(credentials)),
      channel(channel),
      fleet(channel),
      maps(channel),
      localization(channel),
      registration(channel),
      traverse(channel) {}

Error Connection::ErrorFrom(const grpc::Status& status) const {
  if (status.ok()) return {Code::kInternal, "the server ended the call without an answer"};
  const auto code = static_cast<Code>(status.error_code());
  if (code != Code::kUnavailable) return {code, status.error_message()};
  const std::string server = address.empty() ? "the server" : "the server at " + address;
  // That is all that shows of a server which expects TLS.
  const bool may_need_tls = !credentials && status.error_message().ends_with("Socket closed");
  return {code, "cannot reach " + server + ": " + status.error_message() +
                    (may_need_tls ? "; it may need credentials" : "")};
}

std::shared_ptr<grpc::Channel> Connection::ChannelForStream() const {
  return address.empty() ? channel : OpenChannel(address, credentials);
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const std::optional<Credentials>& credentials) {
  grpc::ChannelArguments arguments;
  // Despite its name, this one limits an attempt to connect.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectTimeoutMs);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kFirstBackoffMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kMaxBackoffMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveIntervalMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A web proxy in the environment is not meant for the link to a ground station.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Otherwise clients in one process share a socket, and with it their failures.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetMaxReceiveMessageSize(kMaxReplyBytes);
  if (!credentials)
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  if (!credentials->server_name.empty())
    arguments.SetSslTargetNameOverride(credentials->server_name);
  return grpc::CreateCustomChannel(
      address,
      grpc::CompositeChannelCredentials(
          grpc::SslCredentials({.pem_root_certs = credentials->ca_certificate}),
          grpc::AccessTokenCredentials(credentials->token)),
      arguments);
}

TimedContext::TimedContext(std::chrono::milliseconds timeout) {
  set_deadline(std::chrono::system_clock::now() + std::min(timeout, kLongestTimeout));
}

}  // namespace terrafix::client
