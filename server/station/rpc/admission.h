#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>

#include <memory>

#include "station/access/gate.h"
#include "station/web/connection_table.h"

namespace terrafix {

// An RPC, and who may call it besides operators.
struct Method {
  const char* name;
  Role role;
};

absl::StatusOr<Gate::Pass> Admit(Gate& gate, const Method& method,
                                 const grpc::CallbackServerContext& context);

// Keeps the connection of an admitted call from being cut as a stranger's, and gives it.
LentSocket VouchForConnection(ConnectionTable& connections, const Gate::Pass& pass,
                              const grpc::CallbackServerContext& context);

// With secrets: TLS, and a check of the token before any call's first message is read. That also
// guards gRPC's own services, health aside.
std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Gate& gate);

}  // namespace terrafix
