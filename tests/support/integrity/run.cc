#include "support/integrity/run.h"

#include <algorithm>
#include <atomic>
#include <ctime>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "engine/estimation/locate.h"

namespace terrafix::integrity {
namespace {

double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

Result MakePlacement(Questioner& questioner, const PlacementId& id) {
  Result result{id, questioner.Ask(id)};
  const Layer& layer = questioner.map().layer();
  const double start_s = ThreadSeconds();
  // As Locate does, but for the diagnosis of a refusal, which changes no status.
  result.answer = Must(PlaceBySearch(layer, UsableScan(result.question.scan, layer.info()),
                                     result.question.prior, Refusals::kLeave, NeverCancelled))
                      .answer;
  result.locate_s = ThreadSeconds() - start_s;
  result.outcome = OutcomeOf(result.answer, result.question.truth, layer.info().fix_tolerance_m);
  return result;
}

}  // namespace

void RunVisits(std::span<const Visit> visits, int threads,
               const std::function<void(const Result&)>& receive) {
  std::atomic<size_t> next = 0;
  std::mutex receiving;
  const auto work = [&] {
    for (size_t i = next++; i < visits.size(); i = next++) {
      Questioner questioner(visits[i].front().site, visits[i].front().site_seed);
      for (const PlacementId& id : visits[i]) {
        const Result result = MakePlacement(questioner, id);
        const std::scoped_lock lock(receiving);
        receive(result);
      }
    }
  };
  std::vector<std::future<void>> others;
  for (int i = 1; i < threads; ++i) others.push_back(std::async(std::launch::async, work));
  work();
  for (std::future<void>& other : others) other.get();
}

int CoreCount() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

}  // namespace terrafix::integrity
