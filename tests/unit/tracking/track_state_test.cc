#include "engine/estimation/track_state.h"

#include <gtest/gtest.h>

namespace terrafix {
namespace {

TEST(TrackState, GivesUpOnlyAfterThreeBrokenScansInARow) {
  TrackState state(Phase::kFixed);
  for (int i = 0; i < 2; ++i) state.Advance(FixStatus::kNoFix, Continuity::kBroken);
  EXPECT_EQ(state.phase(), Phase::kInDoubt);
  state.Advance(FixStatus::kCoasting, Continuity::kCertain);
  EXPECT_FALSE(state.is_interrupted());
  for (int i = 0; i < 2; ++i) state.Advance(FixStatus::kNoFix, Continuity::kBroken);
  EXPECT_EQ(state.phase(), Phase::kInDoubt);
  state.Advance(FixStatus::kNoFix, Continuity::kBroken);
  EXPECT_EQ(state.phase(), Phase::kUnplaced);
  state.Advance(FixStatus::kNoFix, Continuity::kCertain);
  EXPECT_EQ(state.phase(), Phase::kUnplaced);
}

}  // namespace
}  // namespace terrafix
