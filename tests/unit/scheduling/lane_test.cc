#include "base/lane.h"

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <new>
#include <stdexcept>
#include <vector>

#include "base/guarded.h"
#include "unit/scheduling/blocker.h"

namespace terrafix {
namespace {

TEST(Lane, RunsAcceptedJobsInOrderAndRefusesTheRest) {
  std::vector<int> ran;
  Lane lane({.name = "test", .capacity = 2});
  Blocker blocker(lane);
  EXPECT_TRUE(lane.Submit([&] { ran.push_back(1); }).ok());
  EXPECT_TRUE(absl::IsResourceExhausted(lane.Submit([&] { ran.push_back(-1); }, /*max_ahead=*/1)));
  EXPECT_TRUE(lane.Submit([&] { ran.push_back(2); }).ok());
  EXPECT_TRUE(absl::IsResourceExhausted(lane.Submit([&] { ran.push_back(-2); })));
  EXPECT_EQ(lane.waiting(), 2);

  blocker.Release();
  lane.Stop();
  EXPECT_THAT(ran, testing::ElementsAre(1, 2));
  EXPECT_TRUE(absl::IsUnavailable(lane.Submit([] {})));
}

TEST(Lane, OutlivesAJobThatThrows) {
  bool ran = false;
  Lane lane({.name = "test", .capacity = 2});
  EXPECT_TRUE(lane.Submit([] { throw std::bad_alloc(); }).ok());
  EXPECT_TRUE(lane.Submit([&] { ran = true; }).ok());
  lane.Stop();
  EXPECT_TRUE(ran);
}

TEST(Lane, LowersOnlyItsOwnThreadsPriority) {
  const auto niceness = [] { return getpriority(PRIO_PROCESS, gettid()); };
  const int before = niceness();
  int in_lane = 0;
  Lane lane({.name = "test", .background = true});
  EXPECT_TRUE(lane.Submit([&] { in_lane = niceness(); }).ok());
  lane.Stop();
  EXPECT_EQ(in_lane, std::min(before + 10, 19));
  EXPECT_EQ(niceness(), before);
}

TEST(Guarded, TurnsExceptionsIntoErrors) {
  EXPECT_TRUE(absl::IsResourceExhausted(Guarded([]() -> absl::Status { throw std::bad_alloc(); })));
  const absl::Status error = Guarded([]() -> absl::Status { throw std::runtime_error("why"); });
  EXPECT_TRUE(absl::IsInternal(error));
  EXPECT_THAT(error.ToString(), testing::HasSubstr("why"));
}

}  // namespace
}  // namespace terrafix
