#pragma once

#include <memory>
#include <mutex>
#include <stop_token>
#include <thread>
#include <vector>

namespace terrafix {

// Has every open stream look itself over once a second, whether or not its caller sends anything.
// That reads a file, so it has a thread of its own. Thread-safe.
class StreamWatch {
 public:
  static constexpr double kPeriodS = 1;

  class Watched {
   public:
    virtual ~Watched() = default;
    virtual void OnWatch() = 0;
  };

  StreamWatch();

  // For as long as the stream lives.
  void Add(std::weak_ptr<Watched> stream);

 private:
  void Run(const std::stop_token& stop);

  std::mutex mutex_;
  std::vector<std::weak_ptr<Watched>> streams_;
  std::jthread thread_;
};

}  // namespace terrafix
