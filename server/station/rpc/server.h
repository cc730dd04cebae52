#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <memory>
#include <string>

#include "station/sessions/options.h"

namespace grpc {
class Channel;
}

namespace terrafix {

// The gRPC server: every service of the API, with health and reflection.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  ~Server();

  // With the ports that were bound. Empty for what is not served.
  const std::string& address() const;
  const std::string& metrics_url() const;

  // Reaches the services without a socket.
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

  // Ends every call in flight and joins every thread. Calling it again does nothing.
  void Stop();

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace terrafix
