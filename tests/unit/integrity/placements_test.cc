// A small part of the integrity benchmark.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <iostream>

#include "engine/estimation/decision_constants.h"
#include "engine/estimation/locate.h"
#include "engine/tracking/tracker.h"
#include "support/integrity/report.h"
#include "support/sensors/dust.h"
#include "support/vehicle.h"

namespace terrafix::integrity {
namespace {

using testing::HasSubstr;
using testing::Not;

Answer AnswerTo(const char* placement) {
  const Visit visit = {Must(ParsePlacement(placement))};
  Answer answer{.status = FixStatus::kFix};
  RunVisits({&visit, 1}, 1, [&](const Result& result) { answer = result.answer; });
  return answer;
}

Answer FirstOnStream(const char* placement) {
  const PlacementId id = Must(ParsePlacement(placement));
  Questioner questioner(id.site, id.site_seed);
  const Question question = questioner.Ask(id);
  Tracker tracker(questioner.map().layer());
  return Must(tracker.Update({.scan = question.scan, .prior = question.prior}));
}

TEST(Integrity, NoFixIsWrongAndTheClaimsAreTrue) {
  // Two stops on one site of each kind, with every case.
  constexpr int kPlacements = 180;
  Scores scores;
  RunVisits(Must(PlanVisits(/*seed=*/0, kPlacements)), CoreCount(), [&](const Result& result) {
    scores.Add(result);
    if (IsFailure(result.outcome)) std::cout << LineOf(result);
  });
  std::cout << TableOf(scores);

  const Score& all = scores.all;
  EXPECT_EQ(all.wrong_fixes, 0);
  for (const Claims& claims : all.claims) {
    EXPECT_TRUE(claims.are_true()) << "1 in " << claims.one_in;
  }
  // An engine that refused everything, or claimed nothing, would pass the above.
  EXPECT_GE(all.honest_right_fixes, all.honest / 2);
  EXPECT_GE(all.claims.back().made, all.fixes / 2);
}

// The true place is missing from the search's first list; a twin is lucky in a few trees; a wrong
// prior meets a look-alike; the scan reaches only a few cells; the coarse level drops the true
// place but not its twin; and the part of a foreign scan that would not fit is past the map's edge.
TEST(Integrity, TheHardestKnownPlacementsGetNoWrongFix) {
  std::vector<Visit> visits;
  for (const char* name :
       {"estate/compass/10001/1", "estate/outside/10002/4", "solar/shifted/20011/0",
        "hills/mirrored/20005/5", "solar/lost/10001/4", "estate/elsewhere/10020/4"}) {
    visits.push_back({Must(ParsePlacement(name))});
  }
  Scores scores;
  RunVisits(visits, CoreCount(), [&](const Result& result) { scores.Add(result); });
  EXPECT_EQ(scores.all.wrong_fixes, 0);
}

// With the true place off the map or missed, a copy has one of the scan's six trees; another has
// its only tree; and the ground of a third bends as the scan's does.
TEST(Integrity, ACopyThatIsLuckyInOneThingGetsNoFix) {
  for (const char* name :
       {"estate/outside/2510001/2", "estate/outside/2520045/4", "estate/lost/2520050/5"}) {
    const Answer answer = AnswerTo(name);
    EXPECT_EQ(answer.status, FixStatus::kNoFix) << name;
    EXPECT_EQ(answer.reason, Reason::kAmbiguous) << name;
  }
}

TEST(Integrity, DustIsNotPlacedUnderTheTreeThatWouldHideIt) {
  const PlacementId id = Must(ParsePlacement("estate/compass/70001/7"));
  Questioner questioner(id.site, id.site_seed);
  const Question question = questioner.Ask(id);
  const MappedSite site = GenerateMappedSite(id.site, id.site_seed);
  int under_tree = 0;
  for (const uint64_t seed : {1, 2, 3, 4}) {
    const Scan dusty = ThinnedFor(
        questioner.map(), InDust(ScanAtRest(site.world, site.lidar, *question.truth, seed), seed));
    const Answer answer = Must(Locate(questioner.map().layer(), dusty, question.prior,
                                      NeverCancelled, nullptr, Refusals::kLeave));
    EXPECT_EQ(answer.status, FixStatus::kNoFix);
    if (answer.diagnostics.value().explained < kDecision.least_explained) continue;
    ++under_tree;
    EXPECT_EQ(answer.reason, Reason::kViewBlocked);
  }
  EXPECT_GT(under_tree, 0);
}

// A mirrored scan whose image only the search for faults tells from the true place.
constexpr const char* kTellingMirror = "solar/mirrored/2340039/4";
// Another has an exact image beside a hut, and a third has a near image in a far street.
constexpr std::array kMirrors = {kTellingMirror, "solar/mirrored/2330001/0",
                                 "estate/mirrored/2330027/2"};

TEST(Integrity, AReversedCompassOnGentleReliefGivesNoFixToALookAlike) {
  const Answer answer = AnswerTo("plain/turned/2330001/5");
  EXPECT_EQ(answer.status, FixStatus::kNoFix);
  EXPECT_EQ(answer.reason, Reason::kAmbiguous);
  EXPECT_THAT(answer.explanation, Not(HasSubstr("left and right")));
}

TEST(Integrity, AMirroredScanGetsNoFixAtItsImage) {
  for (const char* name : kMirrors) {
    const Answer answer = AnswerTo(name);
    EXPECT_EQ(answer.status, FixStatus::kNoFix) << name;
    EXPECT_EQ(answer.reason, Reason::kAmbiguous) << name;
  }
  EXPECT_THAT(AnswerTo(kTellingMirror).explanation, HasSubstr("left and right"));
}

TEST(Integrity, NorDoesItOnAStream) {
  for (const char* name : kMirrors) EXPECT_NE(FirstOnStream(name).status, FixStatus::kFix) << name;
  EXPECT_THAT(FirstOnStream(kTellingMirror).explanation, HasSubstr("left and right"));
}

}  // namespace
}  // namespace terrafix::integrity
