#pragma once

#include <absl/status/statusor.h>

#include <chrono>
#include <memory>
#include <string>
#include <utility>

#include "connection.h"
#include "terrafix/client.h"

namespace terrafix {

inline absl::Status StatusOf(const client::Error& error) {
  return {static_cast<absl::StatusCode>(error.code), error.message};
}

// One replica, as one operator may ask it. Copies share the connection. Thread-safe.
class Replica {
 public:
  template <typename Stub, typename Request, typename Reply>
  using Method = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Reply*);

  // Long enough to read a day's records.
  static constexpr std::chrono::seconds kCallTimeout{60};

  Replica(std::string name, std::shared_ptr<client::Connection> connection)
      : name_(std::move(name)), connection_(std::move(connection)) {}

  const std::string& name() const { return name_; }
  client::Client client() const { return client::Client(connection_->channel); }

  // For the operator's calls, which the vehicles' client does not have.
  template <typename Stub, typename Request, typename Reply>
  absl::StatusOr<Reply> Call(Method<Stub, Request, Reply> method, const Request& request,
                             std::chrono::milliseconds timeout = kCallTimeout) const {
    client::TimedContext context(timeout);
    Stub stub(connection_->channel);
    Reply reply;
    const grpc::Status status = (stub.*method)(&context, request, &reply);
    if (!status.ok()) return StatusOf(connection_->ErrorFrom(status));
    return reply;
  }

 private:
  std::string name_;
  std::shared_ptr<client::Connection> connection_;
};

using FleetStub = v1::FleetService::Stub;
using MapStub = v1::MapService::Stub;

}  // namespace terrafix
