// Streams of the benchmark, each of which is hard in its own way.

#include <gtest/gtest.h>

#include "support/streams/report.h"

namespace terrafix::streams {
namespace {

std::string FailuresIn(std::string_view name) {
  const StreamId id = Must(ParseStream(name));
  std::string failures = "it did not run";
  RunStreams({&id, 1}, 1, [&](const Stream& stream) { failures = FailuresOf(stream); });
  return failures;
}

TEST(HardStream, AWrongStartWhoseBestRivalIsAtTheEdgeOfTheMapDoesNotCoast) {
  EXPECT_EQ(FailuresIn("rover/start/20000/46"), "");
}

TEST(HardStream, GravityThatLevelsALostTrackDoesNotAccuseTheGyro) {
  EXPECT_EQ(FailuresIn("estate/lost/20000/10"), "");
}

TEST(HardStream, RowsThatNeverChangeDoNotAccuseTheOdometry) {
  EXPECT_EQ(FailuresIn("solar/pause/20000/105"), "");
}

TEST(HardStream, AVehicleThatSetsOffAlongARowIsNotTakenToStandStill) {
  EXPECT_EQ(FailuresIn("solar/none/30000/46"), "");
}

TEST(HardStream, FarEndsOfRowsDoNotBearOutWheelsThatSlip) {
  EXPECT_EQ(FailuresIn("solar/slip/70000/56"), "");
}

TEST(HardStream, ALostVehicleThatRowsHeldStillIsNotPlacedAsStanding) {
  EXPECT_EQ(FailuresIn("solar/lost/90000/37"), "");
}

TEST(HardStream, FarEndsOfRowsDoNotBearOutTheVelocityThatASlipLeft) {
  EXPECT_EQ(FailuresIn("solar/slip/120012/2519"), "");
}

TEST(HardStream, OneStepAcrossAHiddenPauseDoesNotAccuseThePointTimes) {
  EXPECT_EQ(FailuresIn("estate/snatch/20001/302"), "");
}

TEST(HardStream, EarlierScansAroundADustyOneDoNotBearOutThePrediction) {
  EXPECT_EQ(FailuresIn("sparse/dust/2410000/45"), "");
}

TEST(HardStream, ADipInTheNoiseUnderFewPointsIsNoFix) {
  EXPECT_EQ(FailuresIn("plain/dust/2410000/64"), "");
}

TEST(HardStream, AVehicleSetDownAmongRowsMayFaceTheOtherWay) {
  EXPECT_EQ(FailuresIn("orchard/lift/2330000/133"), "");
}

TEST(HardStream, APoseAmongMoreCopiesThanAreListedCoversThemAll) {
  EXPECT_EQ(FailuresIn("solar/start/2330000/2"), "");
}

TEST(HardStream, ALookAlikeThatScoresHigherIsNoticedAfterAnAssumedGap) {
  EXPECT_EQ(FailuresIn("estate/snatch/2450001/202"), "");
}

TEST(HardStream, WheelsThatSpeedUpWithNoPushDoNotLeadTheTrackAway) {
  EXPECT_EQ(FailuresIn("forest/slip/2450001/296"), "");
}

TEST(HardStream, ASweepThatWasBentToFitALookAlikeIsDeskewedAfresh) {
  EXPECT_EQ(FailuresIn("estate/lift/2510000/82"), "");
}

TEST(HardStream, TheEdgesOfPanelsDoNotShowAStandstill) {
  EXPECT_EQ(FailuresIn("solar/dust/2510000/194"), "");
}

TEST(HardStream, AFitThatOnlyEchoesThePredictionIsNoFix) {
  EXPECT_EQ(FailuresIn("solar/pause/2510000/141"), "");
}

TEST(HardStream, ThickDustDoesNotHoldLidarOdometryBack) {
  EXPECT_EQ(FailuresIn("sparse/dust/2570000/14"), "");
}

TEST(HardStream, AJumpOfTheFirstStepLeavesNoVelocityBehind) {
  EXPECT_EQ(FailuresIn("shifted/jump/2580002/492"), "");
}

TEST(HardStream, CopiesThatFaceTheOtherWayCountThoughAllThatFaceAheadAreListed) {
  EXPECT_EQ(FailuresIn("estate/snatch/2610000/105"), "");
}

TEST(HardStream, DustDoesNotDrawTheTrackUnderATree) {
  EXPECT_EQ(FailuresIn("estate/dust/2610004/827"), "");
}

TEST(HardStream, RowsThatLookTheSameAfterDustDoNotShowAStandstill) {
  EXPECT_EQ(FailuresIn("solar/dust/2610006/1368"), "");
}

TEST(HardStream, AHeadingThatLooseFitsKeepContradictingIsNoFix) {
  EXPECT_EQ(FailuresIn("hills/pause/2620004/908"), "");
}

TEST(HardStream, ASuddenMisfitHasTheWholeMapSearched) {
  EXPECT_EQ(FailuresIn("plain/snatch/2620009/1871"), "");
  EXPECT_EQ(FailuresIn("hills/lift/2660002/559"), "");
}

TEST(HardStream, LooseFitsShowThatWheelsSkidOnAPlain) {
  EXPECT_EQ(FailuresIn("plain/slip/2640002/420"), "");
}

TEST(HardStream, AnotherPartOfAPlainIsNoticedThoughItScoresNearlyAsWell) {
  EXPECT_EQ(FailuresIn("plain/snatch/2640008/1753"), "");
}

TEST(HardStream, AStartOnACrestOrInADipDoesNotBlameTheAccelerometer) {
  EXPECT_EQ(FailuresIn("hills/pause/2640002/448"), "");
  EXPECT_EQ(FailuresIn("hills/snatch/2640005/1141"), "");
  EXPECT_EQ(FailuresIn("hills/pause/2680002/462"), "");
  EXPECT_EQ(FailuresIn("hills/dust/2700015/3174"), "");
}

TEST(HardStream, APlaceThatSlidesOnAPlainGivesNoHeading) {
  EXPECT_EQ(FailuresIn("plain/lift/2640037/7407"), "");
}

TEST(HardStream, TheHeadingsOfOtherPlacesWanderAsTheTracksDoes) {
  EXPECT_EQ(FailuresIn("hills/lift/2660007/1564"), "");
}

TEST(HardStream, AWrongResumePointThatIsTheBestOfAFewPoorFitsGetsNoFix) {
  EXPECT_EQ(FailuresIn("plain/resume/2660025/5134"), "");
}

TEST(HardStream, AHeadingBeyondThePredictedOnesDoesNotPassForASureOne) {
  EXPECT_EQ(FailuresIn("plain/snatch/2660028/5725"), "");
}

TEST(HardStream, ASmallButSuddenDropInTheScoreIsAMisfitOnAPlain) {
  EXPECT_EQ(FailuresIn("plain/snatch/2660033/6629"), "");
}

TEST(HardStream, AMatchOfTwoScansOfHillsDoesNotTurnTheTrackAgainstTheMap) {
  EXPECT_EQ(FailuresIn("hills/lift/2640001/206"), "");
  EXPECT_EQ(FailuresIn("hills/start/2640019/3892"), "");
  EXPECT_EQ(FailuresIn("hills/slip/2680004/879"), "");
}

TEST(HardStream, AWideSearchOfSharpReliefRefinesItsPlacesThoughTheTrackIsTight) {
  EXPECT_EQ(FailuresIn("hills/lift/2640003/632"), "");
}

TEST(HardStream, DustMakesNoMoundOnAPlain) { EXPECT_EQ(FailuresIn("plain/dust/2660033/6769"), ""); }

}  // namespace
}  // namespace terrafix::streams
