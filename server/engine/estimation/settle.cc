#include "engine/estimation/settle.h"

#include "base/status_macros.h"

namespace terrafix {
namespace {

// The heaviest place so far.
struct Leader {
  size_t place = 0;
  double wrong_chance = 1;

  // No answer can come of it.
  bool is_hopeless() const { return wrong_chance > 0.5; }
};

Leader LeaderOf(const Examiner& examiner, const PriorWeights& prior) {
  const Likelihoods likelihoods = examiner.Compare();
  const Weighing weighing(examiner.places(), likelihoods, prior, examiner.points().radius_m());
  const size_t best = weighing.Heaviest();
  return {best,
          weighing.DoubtAbout(best, examiner.places()[best].T_site_body, CoversNothing).chance()};
}

// A twin shares much of what makes the true place stand out, and the search may have ranked it
// higher. So the leader's own look-alikes are sought out, and again if one of them takes the lead.
absl::StatusOr<Leader> ChallengeLeader(Search& search, int round, const PriorWeights& prior,
                                       Examiner& examiner) {
  constexpr int kMostLeaders = 3;
  const double own_ground_m = kDecision.own_ground_radii * examiner.points().radius_m();
  Leader leader = LeaderOf(examiner, prior);
  for (int i = 0; i < kMostLeaders; ++i) {
    const size_t challenged = leader.place;
    const Pose pose = examiner.places()[challenged].T_site_body;
    TERRAFIX_ASSIGN_OR_RETURN(std::vector<Candidate> twins, search.Around(pose, own_ground_m));
    if (!leader.is_hopeless()) {
      TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> copies, search.CopiesOf(pose, round));
      twins.insert(twins.end(), copies.begin(), copies.end());
    }
    TERRAFIX_RETURN_IF_ERROR(examiner.ExamineBestOf(twins, prior));
    const bool was_hopeless = leader.is_hopeless();
    leader = LeaderOf(examiner, prior);
    if (leader.is_hopeless() || (leader.place == challenged && !was_hopeless)) break;
  }
  return leader;
}

}  // namespace

bool EndsInNearTies(const Search& search) { return search.tail_share() > kDecision.near_tie; }

absl::Status SearchUntilSettled(Search& search, int rounds, const PriorWeights& prior,
                                Examiner& examiner) {
  for (int round = 0; round < rounds; ++round) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> next, search.Round(round));
    TERRAFIX_RETURN_IF_ERROR(examiner.ExamineBestOf(next, prior));
    if (examiner.places().empty()) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const Leader leader, ChallengeLeader(search, round, prior, examiner));
    if (leader.wrong_chance < kDecision.chance_to_stop && !EndsInNearTies(search)) break;
    // The last round is dear. It is for making sure of a place, and seldom finds the first good
    // one.
    if (leader.is_hopeless() && round + 2 == Search::kRounds) break;
  }
  return absl::OkStatus();
}

}  // namespace terrafix
