#include "station/web/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <optional>
#include <string>
#include <utility>

#include "base/guarded.h"

namespace terrafix {
namespace {

constexpr std::chrono::milliseconds kSweepPeriod{250};
// Without room or a descriptor, the socket stays readable, and polling it would spin.
constexpr std::chrono::milliseconds kRetryPause{2};
// Several sweeps, each of which tries to accept.
constexpr std::chrono::seconds kLongestLapse{1};

// `get` is getsockname or getpeername.
std::optional<Address> EndOf(int socket, int (*get)(int, sockaddr*, socklen_t*)) {
  sockaddr_storage storage = {};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  std::array<char, NI_MAXHOST> host = {};
  std::array<char, NI_MAXSERV> port = {};
  if (get(socket, address, &size) != 0 ||
      getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return std::nullopt;
  return Address{host.data(), std::stoi(port.data())};
}

void SetSocketOption(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof(value));
}

// False if no connection could be taken now, whether or not one is waiting.
bool AcceptOne(int socket, ConnectionTable& connections, const Listener::Serve& serve) {
  if (!connections.HasRoom()) return false;
  const int descriptor = accept4(socket, nullptr, nullptr, SOCK_CLOEXEC);
  if (descriptor < 0) return errno == EAGAIN || errno == ECONNABORTED;
  const std::optional<Address> peer = EndOf(descriptor, getpeername);
  const auto hand_over = [&] {
    connections.Add(descriptor, *peer);
    serve(descriptor);
    return absl::OkStatus();
  };
  if (!peer || !Guarded(hand_over).ok()) close(descriptor);
  return true;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const Address& address) {
  std::unique_ptr<Listener> self(new Listener);
  self->port_ = address.port;
  bool is_taken = false;
  for (const Address& number : address.ResolvedInBothFamilies())
    is_taken |= self->AddSocket(number) == EADDRINUSE;
  if (is_taken || self->sockets_.empty()) {
    return absl::UnavailableError("cannot listen on " + address.Text() +
                                  ": the port is taken, or the host is not this machine");
  }
  return self;
}

int Listener::AddSocket(const Address& number) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(number.host.c_str(), std::to_string(port_).c_str(), &hints, &found) != 0)
    return EADDRNOTAVAIL;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  const int listening = socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (listening < 0) return errno;
  SetSocketOption(listening, SOL_SOCKET, SO_REUSEADDR, 1);
  SetSocketOption(listening, IPPROTO_TCP, TCP_NODELAY, 1);  // which its connections inherit
  if (found->ai_family == AF_INET6) SetSocketOption(listening, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (bind(listening, found->ai_addr, found->ai_addrlen) != 0 ||
      listen(listening, SOMAXCONN) != 0) {
    const int error = errno;
    close(listening);
    return error;
  }
  sockets_.push_back(listening);
  port_ = EndOf(listening, getsockname).value_or(number).port;
  return 0;
}

Listener::~Listener() {
  thread_.request_stop();
  for (const int socket : sockets_) shutdown(socket, SHUT_RDWR);  // wakes the thread
  thread_ = {};
  for (const int socket : sockets_) close(socket);
}

void Listener::Start(ConnectionTable& connections, Serve serve) {
  last_able_ = std::chrono::steady_clock::now();
  thread_ = std::jthread([this, &connections, serve = std::move(serve)](
                             const std::stop_token& stop) { Run(stop, connections, serve); });
}

bool Listener::IsAccepting() const {
  return std::chrono::steady_clock::now() - last_able_.load() < kLongestLapse;
}

void Listener::Run(const std::stop_token& stop, ConnectionTable& connections, const Serve& serve) {
  std::vector<pollfd> watched;
  watched.reserve(sockets_.size());
  for (const int socket : sockets_) watched.push_back({.fd = socket, .events = POLLIN});
  Time next_sweep = std::chrono::steady_clock::now() + kSweepPeriod;
  while (!stop.stop_requested()) {
    bool is_able = true;
    for (const int socket : sockets_) is_able &= AcceptOne(socket, connections, serve);
    const Time now = std::chrono::steady_clock::now();
    if (now >= next_sweep) {
      // Not the time that has passed: no caller is to blame for a server that was frozen.
      connections.Sweep(std::chrono::duration<double>(kSweepPeriod).count());
      next_sweep = now + kSweepPeriod;
    }
    if (is_able) {
      last_able_ = now;
      const auto wait = std::chrono::ceil<std::chrono::milliseconds>(next_sweep - now);
      poll(watched.data(), watched.size(), static_cast<int>(wait.count()));
    } else {
      std::this_thread::sleep_for(kRetryPause);
    }
  }
}

}  // namespace terrafix
