#include "service/tcp_proxy.h"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <vector>

namespace terrafix {
namespace {

constexpr size_t kProxyTicksPerS = 200;
constexpr size_t kProxyChunkBytes = 1 << 16;

sockaddr_in Loopback(int port) {
  sockaddr_in address = {};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  address.sin_port = htons(port);
  return address;
}

// False once either end has closed.
bool Forward(int from, int to, size_t max_bytes) {
  std::vector<char> bytes(max_bytes);
  const ssize_t count = recv(from, bytes.data(), bytes.size(), MSG_DONTWAIT);
  if (count < 0) return errno == EAGAIN;
  return count > 0 && send(to, bytes.data(), count, MSG_NOSIGNAL) == count;
}

}  // namespace

TcpProxy::TcpProxy(const std::string& server_address)
    : listener_(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)) {
  SetServer(server_address);
  sockaddr_in address = Loopback(0);
  socklen_t size = sizeof(address);
  EXPECT_EQ(bind(listener_, reinterpret_cast<sockaddr*>(&address), size), 0);
  EXPECT_EQ(listen(listener_, SOMAXCONN), 0);
  EXPECT_EQ(getsockname(listener_, reinterpret_cast<sockaddr*>(&address), &size), 0);
  address_ = "127.0.0.1:" + std::to_string(ntohs(address.sin_port));
  thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
}

TcpProxy::~TcpProxy() {
  thread_ = {};
  CloseAll();
  close(listener_);
}

void TcpProxy::SetServer(const std::string& server_address) {
  server_port_ = std::stoi(server_address.substr(server_address.rfind(':') + 1));
}

void TcpProxy::Run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1000 / kProxyTicksPerS));
    if (cut_.exchange(false)) CloseAll();
    if (paused_) continue;
    if (strand_.exchange(false)) {
      for (Link& link : links_) link.is_dead = true;
    }
    Accept();
    const size_t rate = bytes_per_s_;
    const size_t up_bytes = rate == 0 ? kProxyChunkBytes : rate / kProxyTicksPerS;
    for (Link& link : links_) {
      link.is_dead |= blackhole_;
      if (link.is_dead) continue;
      if (Forward(link.client, link.server, up_bytes) &&
          Forward(link.server, link.client, kProxyChunkBytes)) {
        continue;
      }
      shutdown(link.client, SHUT_RDWR);
      shutdown(link.server, SHUT_RDWR);
      link.is_dead = true;
    }
  }
}

void TcpProxy::Accept() {
  const int client = accept(listener_, nullptr, nullptr);
  if (client < 0) return;
  const int server = socket(AF_INET, SOCK_STREAM, 0);
  const sockaddr_in address = Loopback(server_port_);
  if (connect(server, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    shutdown(client, SHUT_RDWR);
  }
  const int on = 1;
  for (const int end : {client, server}) setsockopt(end, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  links_.push_back({client, server});
}

void TcpProxy::CloseAll() {
  for (const Link& link : links_) {
    close(link.client);
    close(link.server);
  }
  links_.clear();
}

}  // namespace terrafix
