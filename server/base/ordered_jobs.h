#pragma once

#include <absl/status/statusor.h>

#include <atomic>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "base/lane.h"
#include "base/status_macros.h"

namespace terrafix {

// Runs jobs on several threads, and hands their results to `take` on the caller's thread, in the
// order in which they were added. So the outcome, be it an error, is that of one thread.
// The threads inherit the caller's priority. What a job refers to must outlive this object, whose
// destructor waits for the jobs that have begun and drops the others.
template <typename Result>
class OrderedJobs {
 public:
  using Job = std::function<absl::StatusOr<Result>()>;
  using Take = std::function<absl::Status(Result&)>;

  // For each thread, so that it has work while an earlier job is slow. It bounds the memory.
  static constexpr size_t kJobsInHand = 3;

  // With one thread, that is the caller's own.
  OrderedJobs(const std::string& name, size_t threads, Take take)
      : take_(std::move(take)), most_jobs_(kJobsInHand * threads) {
    if (threads > 1) lane_.emplace(Lane::Options{name, threads, most_jobs_});
  }
  ~OrderedJobs() { is_abandoned_ = true; }

  // These wait for earlier jobs. They return the first error of a job or of `take`, or throw what
  // either threw, and must then not be called again.
  absl::Status Add(Job job) {
    if (!lane_) return HandOver(job());
    if (results_.size() == most_jobs_) TERRAFIX_RETURN_IF_ERROR(HandOverOldest());
    const auto task =
        std::make_shared<std::packaged_task<absl::StatusOr<Result>()>>(std::move(job));
    results_.push_back(task->get_future());
    return lane_->Submit([this, task] {
      if (!is_abandoned_) (*task)();
    });
  }
  absl::Status Finish() {
    while (!results_.empty()) TERRAFIX_RETURN_IF_ERROR(HandOverOldest());
    return absl::OkStatus();
  }

 private:
  absl::Status HandOver(absl::StatusOr<Result> result) {
    return result.ok() ? take_(*result) : result.status();
  }
  absl::Status HandOverOldest() {
    std::future<absl::StatusOr<Result>> oldest = std::move(results_.front());
    results_.pop_front();
    return HandOver(oldest.get());
  }

  Take take_;
  size_t most_jobs_;
  std::deque<std::future<absl::StatusOr<Result>>> results_;
  std::atomic<bool> is_abandoned_ = false;
  std::optional<Lane> lane_;  // last, so that its threads end first
};

}  // namespace terrafix
