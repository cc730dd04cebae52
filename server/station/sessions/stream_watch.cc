#include "station/sessions/stream_watch.h"

#include <chrono>
#include <condition_variable>
#include <utility>

#include "base/guarded.h"

namespace terrafix {

StreamWatch::StreamWatch() : thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void StreamWatch::Add(std::weak_ptr<Watched> stream) {
  const std::lock_guard lock(mutex_);
  streams_.push_back(std::move(stream));
}

void StreamWatch::Run(const std::stop_token& stop) {
  const auto look_over_all = [this] {
    std::unique_lock lock(mutex_);
    std::erase_if(streams_, [](const std::weak_ptr<Watched>& stream) { return stream.expired(); });
    const std::vector<std::weak_ptr<Watched>> streams = streams_;
    lock.unlock();
    for (const std::weak_ptr<Watched>& stream : streams) {
      if (const std::shared_ptr<Watched> open = stream.lock()) open->OnWatch();
    }
    return absl::OkStatus();
  };
  std::mutex sleep_mutex;
  std::unique_lock lock(sleep_mutex);
  std::condition_variable_any stopped;
  while (!stopped.wait_for(lock, stop, std::chrono::duration<double>(kPeriodS),
                           [&] { return stop.stop_requested(); })) {
    Guarded(look_over_all).IgnoreError();
  }
}

}  // namespace terrafix
