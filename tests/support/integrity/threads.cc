#include "support/integrity/threads.h"

#include <algorithm>
#include <atomic>
#include <ctime>
#include <future>
#include <thread>
#include <vector>

namespace terrafix::integrity {

int CoreCount() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

void ForEachOnThreads(size_t count, int threads, const std::function<void(size_t)>& job) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t i = next++; i < count; i = next++) job(i);
  };
  std::vector<std::future<void>> others;
  for (int i = 1; i < threads; ++i) others.push_back(std::async(std::launch::async, work));
  work();
  for (std::future<void>& other : others) other.get();
}

}  // namespace terrafix::integrity
