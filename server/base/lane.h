#pragma once

#include <absl/status/status.h>

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace terrafix {

// Threads of its own and a bounded first-in, first-out queue, so that one kind of work never waits
// behind another kind. Thread-safe.
class Lane {
 public:
  using Job = std::function<void()>;

  struct Options {
    std::string name;
    size_t threads = 1;
    size_t capacity = 1;      // jobs that may wait
    bool background = false;  // gives way to other threads when the cores are busy
  };

  explicit Lane(Options options);
  ~Lane() { Stop(); }

  // Never blocks. An accepted job always runs. RESOURCE_EXHAUSTED if the queue is full or holds
  // `max_ahead` jobs, and UNAVAILABLE after Stop(). A job that throws ends only itself.
  absl::Status Submit(Job job, size_t max_ahead = SIZE_MAX);
  // The same, but ahead of every job that is waiting.
  absl::Status SubmitFirst(Job job);

  // Runs what is queued and joins the threads. For one thread at a time, and not from a job.
  void Stop();

  const std::string& name() const { return options_.name; }
  size_t waiting() const;

 private:
  absl::Status Insert(Job job, size_t max_ahead, bool goes_first);
  void Serve();
  // Empty once the lane has stopped and drained.
  Job Take();

  const Options options_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  bool stopped_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace terrafix
