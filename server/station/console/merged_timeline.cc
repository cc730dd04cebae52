#include "station/console/merged_timeline.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <future>
#include <limits>
#include <set>

namespace terrafix {
namespace {

using TimelinePart = absl::StatusOr<v1::GetTimelineResponse>;

std::vector<TimelinePart> PartsOfTimeline(const RollCall& roll,
                                          const v1::GetTimelineRequest& request) {
  std::vector<std::future<TimelinePart>> asked;
  asked.reserve(roll.reports.size());
  for (const RollCall::Report& report : roll.reports) {
    asked.push_back(std::async(std::launch::async, [&report, &request]() -> TimelinePart {
      if (!report.listing.ok()) return absl::UnavailableError("it does not answer");
      return report.replica.Call(&FleetStub::GetTimeline, request);
    }));
  }
  std::vector<TimelinePart> parts;
  parts.reserve(asked.size());
  for (std::future<TimelinePart>& part : asked) parts.push_back(part.get());
  return parts;
}

}  // namespace

absl::StatusOr<v1::GetTimelineResponse> MergedTimeline(const RollCall& roll,
                                                       const v1::GetTimelineRequest& request) {
  if (const auto answering = roll.Answering(); !answering.ok()) return answering.status();
  const std::vector<TimelinePart> parts = PartsOfTimeline(roll, request);
  if (std::ranges::none_of(parts, &TimelinePart::ok)) return parts.front().status();

  v1::GetTimelineResponse merged;
  std::map<std::pair<double, v1::MomentKind>, const v1::Moment*> moments;
  std::set<std::string> errors;
  // The next page starts after this one's last moment, so this one ends where the shortest does.
  double whole_until_s = std::numeric_limits<double>::infinity();
  for (size_t i = 0; i < parts.size(); ++i) {
    const TimelinePart& part = parts[i];
    if (!part.ok()) {
      errors.insert(absl::StrCat("what only ", roll.reports[i].replica.name(),
                                 " knows is missing: ", part.status().message()));
      continue;
    }
    merged.set_now(std::max(merged.now(), part->now()));
    errors.insert(part->errors().begin(), part->errors().end());
    for (const v1::Moment& moment : part->moments())
      moments.try_emplace({moment.time(), moment.kind()}, &moment);
    if (part->has_more() && !part->moments().empty()) {
      merged.set_has_more(true);
      whole_until_s = std::min(whole_until_s, part->moments().rbegin()->time());
    }
  }
  for (const auto& [key, moment] : moments) {
    if (moment->time() <= whole_until_s) *merged.add_moments() = *moment;
  }
  for (const std::string& error : errors) merged.add_errors(error);
  return merged;
}

}  // namespace terrafix
