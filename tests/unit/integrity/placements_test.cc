// A small part of the integrity benchmark.

#include <gtest/gtest.h>

#include <iostream>

#include "engine/estimation/decision_constants.h"
#include "engine/estimation/locate.h"
#include "engine/tracking/tracker.h"
#include "support/integrity/report.h"
#include "support/sensors/dust.h"
#include "support/vehicle.h"

namespace terrafix::integrity {
namespace {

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
    const Visit visit = {Must(ParsePlacement(name))};
    Answer answer{.status = FixStatus::kFix};
    RunVisits({&visit, 1}, 1, [&](const Result& result) { answer = result.answer; });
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

// A compass is reversed on gentle relief; a mirrored scan has an exact image beside a hut, which a
// search of the whole site misses; and another has a near image in a far street.
TEST(Integrity, AFaultThatHidesTheTruePlaceGivesNoFixToItsLookAlike) {
  for (const char* name :
       {"plain/turned/2330001/5", "solar/mirrored/2330001/0", "estate/mirrored/2330027/2"}) {
    const Visit visit = {Must(ParsePlacement(name))};
    Answer answer{.status = FixStatus::kFix};
    RunVisits({&visit, 1}, 1, [&](const Result& result) { answer = result.answer; });
    EXPECT_EQ(answer.status, FixStatus::kNoFix) << name;
    EXPECT_EQ(answer.reason, Reason::kAmbiguous) << name;
    EXPECT_EQ(answer.explanation.find("left and right") != std::string::npos,
              visit[0].given == Case::kMirrored)
        << name << ": " << answer.explanation;
  }
}

TEST(Integrity, NorDoesItOnAStream) {
  for (const char* name : {"solar/mirrored/2330001/0", "estate/mirrored/2330027/2"}) {
    const PlacementId id = Must(ParsePlacement(name));
    Questioner questioner(id.site, id.site_seed);
    const Question question = questioner.Ask(id);
    Tracker tracker(questioner.map().layer());
    const Answer answer = Must(tracker.Update({.scan = question.scan, .prior = question.prior}));
    EXPECT_NE(answer.status, FixStatus::kFix) << name;
    EXPECT_NE(answer.explanation.find("left and right"), std::string::npos)
        << name << ": " << answer.explanation;
  }
}

}  // namespace
}  // namespace terrafix::integrity
