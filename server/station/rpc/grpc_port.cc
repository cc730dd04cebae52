#include "station/rpc/grpc_port.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <utility>

namespace terrafix {

absl::StatusOr<std::unique_ptr<Listener>> BindGrpcPort(const Address& address) {
  if (address.host != "0.0.0.0" && address.host != "::") return Listener::Bind(address);
  absl::StatusOr<std::unique_ptr<Listener>> both = Listener::Bind({"::", address.port});
  return both.ok() ? std::move(both) : Listener::Bind({"0.0.0.0", address.port});
}

Listener::Serve HandOverTo(grpc::ServerBuilder& builder,
                           std::shared_ptr<grpc::ServerCredentials> credentials) {
  using Acceptor = grpc::experimental::ExternalConnectionAcceptor;
  const std::shared_ptr<Acceptor> acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      std::move(credentials));
  return [acceptor](int descriptor) {
    // gRPC does both only to the sockets that it accepts itself.
    fcntl(descriptor, F_SETFL, O_NONBLOCK);
    setsockopt(descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, &kPingTimeoutMs, sizeof(kPingTimeoutMs));
    Acceptor::NewConnectionParameters connection;
    connection.fd = descriptor;
    acceptor->HandleNewConnection(&connection);
  };
}

}  // namespace terrafix
