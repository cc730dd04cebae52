#include "station/sessions/backlog.h"

#include <gtest/gtest.h>

namespace terrafix {
namespace {

TEST(PaceFor, HurriesAfterASkipOrInALongAndSlowQueue) {
  EXPECT_EQ(PaceFor({.has_skipped = true}), Pace::kHurried);
  EXPECT_EQ(PaceFor({.waited_s = 0.02, .scans_behind = 30}), Pace::kHurried);
}

TEST(PaceFor, TakesNeitherASlowTurnNorABurstForOverload) {
  EXPECT_EQ(PaceFor({.waited_s = 0.5, .scans_behind = 1}), Pace::kEasy);
  EXPECT_EQ(PaceFor({.waited_s = 0.001, .scans_behind = 30}), Pace::kEasy);
}

}  // namespace
}  // namespace terrafix
