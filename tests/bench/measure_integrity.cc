// Locates many scans on generated sites. The exit code is 1 for a wrong fix or an untrue claim.

#include <absl/flags/flag.h>

#include <iostream>
#include <stdexcept>
#include <string>

#include "bench/measure_main.h"
#include "support/integrity/report.h"

ABSL_FLAG(uint64_t, seed, 1, "chooses the sites");
ABSL_FLAG(int, count, 20'000, "the least number of placements");
ABSL_FLAG(std::string, kind, "", "sites, cases or both, such as town,lost,orchard/shifted");
ABSL_FLAG(std::string, list, "failures", "which placements get a line: failures, unfixed or all");
ABSL_FLAG(std::string, only, "", "one placement to show in full, as its line names it");
ABSL_FLAG(int, threads, terrafix::integrity::CoreCount(), "how many sites are worked on at once");
ABSL_FLAG(std::string, totals, "", "a file for the counts that decide the exit code, as JSON");

namespace terrafix::integrity {
namespace {

bool IsListed(const Result& result, const std::string& list) {
  const bool is_unfixed = IsHonest(result.id.given) && !result.outcome.is_fix;
  return list == "all" || IsFailure(result.outcome) || (list == "unfixed" && is_unfixed);
}

Score Measure() {
  const std::string list = absl::GetFlag(FLAGS_list);
  if (list != "failures" && list != "unfixed" && list != "all") {
    throw std::invalid_argument("--list takes failures, unfixed or all");
  }
  Scores scores;
  if (const std::string only = absl::GetFlag(FLAGS_only); !only.empty()) {
    const Visit visit = {Must(ParsePlacement(only))};
    RunVisits({&visit, 1}, 1, [&](const Result& result) {
      scores.Add(result);
      std::cout << LineOf(result) << DetailsOf(result);
    });
    return scores.all;
  }
  const std::vector<Visit> visits = Must(
      PlanVisits(absl::GetFlag(FLAGS_seed), absl::GetFlag(FLAGS_count), absl::GetFlag(FLAGS_kind)));
  RunVisits(visits, absl::GetFlag(FLAGS_threads), [&](const Result& result) {
    scores.Add(result);
    if (IsListed(result, list)) std::cout << LineOf(result) << std::flush;
  });
  std::cout << '\n' << TableOf(scores) << "\nSites: " << visits.size() << '\n';
  return scores.all;
}

}  // namespace
}  // namespace terrafix::integrity

int main(int argc, char** argv) {
  return terrafix::MeasureMain(argc, argv, "Counts wrong fixes on generated sites.",
                               terrafix::integrity::Measure);
}
