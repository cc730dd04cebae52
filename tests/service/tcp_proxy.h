#pragma once

#include <atomic>
#include <cstddef>
#include <list>
#include <string>
#include <thread>

namespace terrafix {

// Stands in for a radio between a client and a server, both on loopback.
class TcpProxy {
 public:
  explicit TcpProxy(const std::string& server_address);
  ~TcpProxy();

  const std::string& address() const { return address_; }

  // While it lasts, no byte passes, and the connections that it touches never recover.
  void SetBlackhole(bool on) { blackhole_ = on; }
  // The same for the connections that are open now, as if their replica froze. New ones work.
  void Strand() { strand_ = true; }
  // While it lasts, every byte waits.
  void SetPaused(bool on) { paused_ = on; }
  // Closes every connection.
  void Cut() { cut_ = true; }
  // Towards the server. Zero means no limit.
  void SetBytesPerSecond(size_t rate) { bytes_per_s_ = rate; }
  void SetServer(const std::string& server_address);

 private:
  struct Link {
    int client = -1;
    int server = -1;
    bool is_dead = false;
  };

  void Run(const std::stop_token& stop);
  void Accept();
  void CloseAll();

  int listener_;
  std::string address_;
  std::atomic<int> server_port_ = 0;
  std::atomic<bool> blackhole_ = false;
  std::atomic<bool> strand_ = false;
  std::atomic<bool> paused_ = false;
  std::atomic<bool> cut_ = false;
  std::atomic<size_t> bytes_per_s_ = 0;
  std::list<Link> links_;
  std::jthread thread_;
};

}  // namespace terrafix
