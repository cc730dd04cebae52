// Drives many streams through the tracker. The exit code is 1 for a wrong fix, a misleading pose or
// a false warning.

#include <absl/flags/flag.h>

#include <iostream>
#include <string>

#include "bench/measure_main.h"
#include "support/integrity/threads.h"
#include "support/streams/report.h"

ABSL_FLAG(uint64_t, seed, 1, "chooses the sites and the streams");
ABSL_FLAG(int, count, terrafix::streams::kUsualStreams,
          "the number of streams, before --site and --kind choose among them");
ABSL_FLAG(std::string, site, "", "only these sites, such as orchard,rover");
ABSL_FLAG(std::string, kind, "", "only these mishaps, such as pause,lift");
ABSL_FLAG(std::string, only, "", "one stream to show scan by scan, as its line names it");
ABSL_FLAG(std::string, hints, "", "adds an operator's hints that are right, or wrong");
ABSL_FLAG(int, threads, terrafix::integrity::CoreCount(), "how many streams are driven at once");
ABSL_FLAG(std::string, totals, "", "a file for the counts that decide the exit code, as JSON");

namespace terrafix::streams {
namespace {

Hints ChosenHints() {
  const std::string hints = absl::GetFlag(FLAGS_hints);
  if (hints.empty()) return Hints::kNone;
  if (hints != "right" && hints != "wrong")
    throw std::invalid_argument("--hints is right or wrong");
  return hints == "right" ? Hints::kRight : Hints::kWrong;
}

Score Measure() {
  Scores scores;
  if (const std::string only = absl::GetFlag(FLAGS_only); !only.empty()) {
    const StreamId id = Must(ParseStream(only));
    RunStreams(
        {&id, 1}, 1,
        [&](const Stream& stream) {
          scores.Add(stream);
          std::cout << DetailsOf(stream) << FailuresOf(stream);
        },
        ChosenHints());
    return scores.all;
  }
  const std::vector<StreamId> ids =
      Must(PlanStreams(absl::GetFlag(FLAGS_seed), absl::GetFlag(FLAGS_count),
                       absl::GetFlag(FLAGS_site), absl::GetFlag(FLAGS_kind)));
  RunStreams(
      ids, absl::GetFlag(FLAGS_threads),
      [&](const Stream& stream) {
        scores.Add(stream);
        std::cout << FailuresOf(stream) << std::flush;
      },
      ChosenHints());
  std::cout << '\n' << TableOf(scores);
  return scores.all;
}

}  // namespace
}  // namespace terrafix::streams

int main(int argc, char** argv) {
  return terrafix::MeasureMain(argc, argv, "Counts wrong fixes on streams with mishaps.",
                               terrafix::streams::Measure);
}
