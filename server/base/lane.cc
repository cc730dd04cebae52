#include "base/lane.h"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "base/guarded.h"

namespace terrafix {
namespace {

// Gives a thread about a tenth of a contended core: little, but it never starves with a lock held.
constexpr int kBackgroundNiceness = 10;

// On Linux a nice value belongs to one thread.
void LowerThreadPriority() {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + kBackgroundNiceness);
}

}  // namespace

Lane::Lane(Options options) : options_(std::move(options)) {
  try {
    while (threads_.size() < options_.threads) threads_.emplace_back([this] { Serve(); });
  } catch (...) {
    Stop();  // destroying a thread that was not joined would end the process
    throw;
  }
}

absl::Status Lane::Submit(Job job, size_t max_ahead) {
  return Insert(std::move(job), max_ahead, /*goes_first=*/false);
}

absl::Status Lane::SubmitFirst(Job job) {
  return Insert(std::move(job), SIZE_MAX, /*goes_first=*/true);
}

absl::Status Lane::Insert(Job job, size_t max_ahead, bool goes_first) {
  {
    const std::lock_guard lock(mutex_);
    if (stopped_) return absl::UnavailableError("the server is stopping");
    if (jobs_.size() >= std::min(options_.capacity, max_ahead)) {
      return absl::ResourceExhaustedError("the server's " + name() + " queue is full");
    }
    jobs_.insert(goes_first ? jobs_.begin() : jobs_.end(), std::move(job));
  }
  changed_.notify_one();
  return absl::OkStatus();
}

void Lane::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

size_t Lane::waiting() const {
  const std::lock_guard lock(mutex_);
  return jobs_.size();
}

void Lane::Serve() {
  pthread_setname_np(pthread_self(), name().c_str());
  if (options_.background) LowerThreadPriority();
  while (const Job job = Take()) {
    Guarded([&] {
      job();
      return absl::OkStatus();
    }).IgnoreError();
  }
}

Lane::Job Lane::Take() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return stopped_ || !jobs_.empty(); });
  if (jobs_.empty()) return nullptr;
  Job job = std::move(jobs_.front());
  jobs_.pop_front();
  return job;
}

}  // namespace terrafix
