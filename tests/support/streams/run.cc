#include "support/streams/run.h"

#include <future>
#include <mutex>
#include <utility>

#include "support/integrity/threads.h"
#include "support/streams/sender.h"

namespace terrafix::streams {
namespace {

struct MappedVenue {
  Venue venue;
  MapPointer map;
};

// For each stream. The first that needs a map makes it, and it goes when the last has let go.
std::vector<std::shared_future<MappedVenue>> ShareVenues(std::span<const StreamId> ids) {
  std::vector<std::shared_future<MappedVenue>> venues;
  for (size_t i = 0; i < ids.size(); ++i) {
    const auto make = [id = ids[i]] {
      MappedVenue mapped{GenerateVenue(id.site, id.site_seed)};
      mapped.map = mapped.venue.site.ingest();
      return mapped;
    };
    const bool is_same =
        i > 0 && ids[i].site == ids[i - 1].site && ids[i].site_seed == ids[i - 1].site_seed;
    venues.push_back(is_same ? venues.back() : std::async(std::launch::deferred, make).share());
  }
  return venues;
}

Stream DriveStream(const Venue& venue, const Map& map, const StreamId& id, Hints hints) {
  // A fix cannot know the map's shift, and is not blamed for it.
  Stream stream{id, DrawScenario(venue, id),
                map.layer().info().fix_tolerance_m + venue.site.shift_m.norm()};
  const Scenario& scenario = stream.scenario;
  Sender sender(venue, map, scenario);
  Operator at_console(venue, scenario, hints);
  Tracker tracker(map.layer(), {}, sender.resume());
  for (int scan = 0; scan < venue.rig.scans; ++scan) {
    TrackInput input = sender.InputAt(scan);
    input.hint = at_console.HintAt(scan);
    const double start_s = integrity::ThreadSeconds();
    Answer answer = Must(tracker.Update(input));
    const double update_s = integrity::ThreadSeconds() - start_s;
    stream.steps.push_back(
        {std::move(answer), scenario.MotionAt(scan)(scenario.times_s[scan]), update_s});
  }
  return stream;
}

}  // namespace

void RunStreams(std::span<const StreamId> ids, int threads,
                const std::function<void(const Stream&)>& receive, Hints hints) {
  std::vector<std::shared_future<MappedVenue>> venues = ShareVenues(ids);
  std::mutex receiving;
  integrity::ForEachOnThreads(ids.size(), threads, [&](size_t i) {
    const std::shared_future<MappedVenue> held = std::move(venues[i]);
    const Stream stream = DriveStream(held.get().venue, *held.get().map, ids[i], hints);
    const std::scoped_lock lock(receiving);
    receive(stream);
  });
}

}  // namespace terrafix::streams
