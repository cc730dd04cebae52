#include "station/sessions/answer_scan.h"

#include <string>
#include <utility>

#include "base/status_macros.h"
#include "station/conversions/conversions.h"

namespace terrafix {
namespace {

absl::StatusOr<Answer> DecodeAndPlace(const Map& map, const v1::Scan& sent_scan,
                                      const v1::Prior& sent_prior, const Placer& placer,
                                      Metrics& metrics) {
  const Clock::time_point start = Clock::now();
  const absl::StatusOr<Prior> prior = FromProto(sent_prior, map);
  if (absl::IsOutOfRange(prior.status())) {
    return NoFix(Reason::kOffMap, std::string(prior.status().message()));
  }
  TERRAFIX_RETURN_IF_ERROR(prior.status());
  absl::StatusOr<Scan> scan = FromProto(sent_scan);
  if (!scan.ok()) return NoFix(Reason::kMalformedScan, std::string(scan.status().message()));
  metrics.ObserveStage(Stage::kDecode, SecondsSince(start));

  const Clock::time_point decoded = Clock::now();
  absl::StatusOr<Answer> answer = placer.place(*std::move(scan), *prior);
  metrics.ObserveStage(placer.stage, SecondsSince(decoded));
  return answer;
}

}  // namespace

absl::StatusOr<v1::Answer> AnswerScan(const Map& map, const v1::Scan& scan, const v1::Prior& prior,
                                      const Placer& placer, Metrics& metrics) {
  const Clock::time_point start = Clock::now();
  TERRAFIX_ASSIGN_OR_RETURN(const Answer answer, DecodeAndPlace(map, scan, prior, placer, metrics));
  v1::Answer result = ToProto(answer, map);
  result.set_stamp(scan.stamp());
  result.set_elapsed_ms(1000 * SecondsSince(start));
  return result;
}

}  // namespace terrafix
