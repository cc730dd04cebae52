#include "base/ordered_jobs.h"

#include <gmock/gmock.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <latch>
#include <new>
#include <numeric>
#include <thread>
#include <vector>

#include "base/cores.h"

namespace terrafix {
namespace {

using Jobs = OrderedJobs<int>;

Jobs::Take AppendTo(std::vector<int>& taken) {
  return [&taken, caller = std::this_thread::get_id()](int result) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    taken.push_back(result);
    return absl::OkStatus();
  };
}

TEST(OrderedJobs, HandsOverInOrderAndHoldsOnlyAFewResults) {
  std::vector<int> all(200);
  std::iota(all.begin(), all.end(), 0);
  for (const size_t threads : {1, 2, 7}) {
    std::vector<int> taken;
    Jobs jobs("test", threads, AppendTo(taken));
    for (const int i : all) {
      ASSERT_TRUE(jobs.Add([i] { return i; }).ok());
      EXPECT_LE(i + 1 - taken.size(), Jobs::kJobsInHand * threads);
    }
    EXPECT_TRUE(jobs.Finish().ok());
    EXPECT_EQ(taken, all);
  }
}

TEST(OrderedJobs, GivesTheErrorOfTheEarlierJobThoughALaterOneFailsSooner) {
  std::vector<int> taken;
  std::latch later_has_failed(1);
  Jobs jobs("test", 2, AppendTo(taken));
  ASSERT_TRUE(jobs.Add([] { return 1; }).ok());
  const auto earlier = [&] {
    later_has_failed.wait();
    return absl::DataLossError("earlier");
  };
  ASSERT_TRUE(jobs.Add(earlier).ok());
  ASSERT_TRUE(jobs.Add([] { return absl::DataLossError("later"); }).ok());
  const auto last = [&] {
    later_has_failed.count_down();
    return 2;
  };
  ASSERT_TRUE(jobs.Add(last).ok());
  EXPECT_EQ(jobs.Finish().message(), "earlier");
  EXPECT_THAT(taken, testing::ElementsAre(1));
}

TEST(OrderedJobs, StopsAtAnErrorOfTheTaker) {
  for (const size_t threads : {1, 3}) {
    std::atomic<size_t> run = 0;
    Jobs jobs("test", threads, [](int) { return absl::CancelledError(); });
    absl::Status status;
    for (int i = 0; i < 100 && status.ok(); ++i)
      status = jobs.Add([&] { return static_cast<int>(++run); });
    EXPECT_TRUE(absl::IsCancelled(status));
    EXPECT_LE(run, Jobs::kJobsInHand * threads);
  }
}

TEST(OrderedJobs, ThrowsWhatAJobThrewOnTheCallersThread) {
  std::vector<int> taken;
  Jobs jobs("test", 2, AppendTo(taken));
  ASSERT_TRUE(jobs.Add([]() -> int { throw std::bad_alloc(); }).ok());
  EXPECT_THROW(jobs.Finish().IgnoreError(), std::bad_alloc);
}

TEST(OrderedJobs, GiveWayAsTheLaneThatStartsThemDoes) {
  const auto niceness = [] { return getpriority(PRIO_PROCESS, gettid()); };
  std::vector<int> of_jobs;
  int of_lane = 0;
  Lane lane({.name = "test", .background = true});
  const auto start = [&] {
    of_lane = niceness();
    Jobs jobs("test", 2, AppendTo(of_jobs));
    EXPECT_TRUE(jobs.Add(niceness).ok() && jobs.Finish().ok());
  };
  ASSERT_TRUE(lane.Submit(start).ok());
  lane.Stop();
  EXPECT_THAT(of_jobs, testing::ElementsAre(of_lane));
}

TEST(Cores, AreThoseThatAThreadMayUseWithinItsContainersQuota) {
  const std::filesystem::path file =
      std::filesystem::temp_directory_path() / ("terrafix_quota_" + std::to_string(getpid()));
  const auto with_quota = [&](const std::string& text) {
    std::ofstream(file) << text;
    const size_t cores = CoresForBackgroundWork(file);
    std::filesystem::remove(file);
    return cores;
  };
  cpu_set_t allowed;
  ASSERT_EQ(sched_getaffinity(0, sizeof(allowed), &allowed), 0);
  const int cores = CPU_COUNT(&allowed);
  EXPECT_EQ(CoresForBackgroundWork(file), cores);
  EXPECT_EQ(with_quota("max 100000"), cores);
  EXPECT_EQ(with_quota(std::to_string(cores) + "00000 100000"), cores);
  EXPECT_EQ(with_quota(std::to_string(cores - 1) + "50000 100000"), std::max(1, cores - 2));
  EXPECT_EQ(with_quota("50000 100000"), 1);
}

}  // namespace
}  // namespace terrafix
