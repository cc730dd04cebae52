#pragma once

#include <absl/status/statusor.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <stop_token>
#include <thread>
#include <vector>

#include "station/web/address.h"
#include "station/web/connection_table.h"

namespace terrafix {

// Accepts a port's connections on a thread of its own. gRPC's and httplib's own loops take any
// number of connections, and end for good at an error such as a lack of descriptors.
class Listener {
 public:
  // Owns the descriptor, which is blocking. It must be quick.
  using Serve = std::function<void(int descriptor)>;

  // On each of the host's addresses that this machine has. "::" takes IPv4 too.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const Address& address);
  ~Listener();

  // `connections` must outlive the listener.
  void Start(ConnectionTable& connections, Serve serve);

  int port() const { return port_; }
  // Whether a new connection would be taken.
  bool IsAccepting() const;

 private:
  using Time = std::chrono::steady_clock::time_point;

  Listener() = default;
  // Gives an errno, or zero.
  int AddSocket(const Address& number);
  void Run(const std::stop_token& stop, ConnectionTable& connections, const Serve& serve);

  std::vector<int> sockets_;
  int port_ = 0;
  std::atomic<Time> last_able_;
  std::jthread thread_;
};

}  // namespace terrafix
