#include "support/integrity/run.h"

#include <mutex>

#include "engine/estimation/locate.h"

namespace terrafix::integrity {
namespace {

Result MakePlacement(Questioner& questioner, const PlacementId& id) {
  Result result{id, questioner.Ask(id)};
  const Layer& layer = questioner.map().layer();
  const double start_s = ThreadSeconds();
  // The diagnosis of a refusal changes no status.
  result.answer = Must(Locate(layer, result.question.scan, result.question.prior, NeverCancelled,
                              nullptr, Refusals::kLeave));
  result.locate_s = ThreadSeconds() - start_s;
  result.outcome = OutcomeOf(result.answer, result.question.truth, layer.info().fix_tolerance_m);
  return result;
}

}  // namespace

void RunVisits(std::span<const Visit> visits, int threads,
               const std::function<void(const Result&)>& receive) {
  std::mutex receiving;
  ForEachOnThreads(visits.size(), threads, [&](size_t i) {
    Questioner questioner(visits[i].front().site, visits[i].front().site_seed);
    for (const PlacementId& id : visits[i]) {
      const Result result = MakePlacement(questioner, id);
      const std::scoped_lock lock(receiving);
      receive(result);
    }
  });
}

}  // namespace terrafix::integrity
