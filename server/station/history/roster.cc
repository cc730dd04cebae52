#include "station/history/roster.h"

#include <algorithm>
#include <ranges>

#include "base/status_macros.h"

namespace terrafix {
namespace {

constexpr double kRecentStepS = 1;
constexpr size_t kRecentMoments = 600;
// The clients send a sixth of this at most.
constexpr size_t kLargestKeptScanBytes = 256 << 10;
// A replica writes each connected vehicle to the roll this often, and reads the roll as often.
constexpr double kRollPeriodS = 10;
// So after this long, the replica that had a vehicle is gone.
constexpr double kOrphanedS = 2.5 * kRollPeriodS;
// Long enough for a scrape to see the end. Any longer would hide the alert of the vehicle's next
// run.
constexpr double kEndedShownS = 60;
// A vehicle that was heard this lately is here, whatever another replica has done to the roll.
constexpr double kPresentS = 1;

Clock::time_point SecondsAgo(double seconds) {
  constexpr double kLongestS = 1e9;  // the clock's range is nine times this
  const double usable_s = seconds > 0 ? std::min(seconds, kLongestS) : 0;
  return Clock::now() -
         std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(usable_s));
}

}  // namespace

Roster::Entry::Entry() : timeline(kRecentStepS, kRecentMoments) {}

Roster::Entry::Entry(const v1::RememberedVehicle& remembered) : Entry() {
  const v1::Vehicle& vehicle = remembered.vehicle();
  const double age_s = UnixSecondsOf(WallTimeNs()) - remembered.time();
  filed = first_joined = heard = SecondsAgo(age_s + vehicle.seconds_since_scan());
  if (vehicle.has_seconds_since_fix()) fixed = SecondsAgo(age_s + vehicle.seconds_since_fix());
  map = vehicle.map();
  if (vehicle.has_answer()) last = {.map = map, .answer = vehicle.answer()};
  if (vehicle.has_last_posed()) last_posed = vehicle.last_posed();
  trail = Trail(vehicle);
}

v1::Vehicle Roster::Entry::Listed(const std::string& name) const {
  v1::Vehicle vehicle;
  vehicle.set_name(name);
  vehicle.set_map(map);
  vehicle.set_connected(streams > 0);
  if (last) *vehicle.mutable_answer() = last->answer;
  if (last_posed) *vehicle.mutable_last_posed() = *last_posed;
  vehicle.set_seconds_since_scan(SecondsSince(heard));
  if (fixed) vehicle.set_seconds_since_fix(SecondsSince(*fixed));
  trail.WriteTo(vehicle);
  return vehicle;
}

Roster::Roster(size_t capacity, RollFolder roll) : capacity_(capacity), roll_(std::move(roll)) {
  // Those that this replica had when it was killed look like those that another still has.
  Adopt(/*least_age_s=*/0);
}

void Roster::Adopt(double least_age_s) {
  adopted_ = Clock::now();
  for (const v1::RememberedVehicle& remembered : roll_.ReadAll()) {
    const std::string& name = remembered.vehicle().name();
    const double age_s = std::max(0.0, UnixSecondsOf(WallTimeNs()) - remembered.time());
    if (remembered.vehicle().connected() && age_s < least_age_s) continue;
    Entry adopted(remembered);
    const std::lock_guard lock(mutex_);
    if (forgotten_.contains(name) || (entries_.size() >= capacity_ && !entries_.contains(name)))
      continue;
    Entry& own = entries_.try_emplace(name, remembered).first->second;
    if (own.streams == 0 && SecondsSince(adopted.heard) + kPresentS < SecondsSince(own.heard)) {
      adopted.timeline = std::move(own.timeline);
      own = std::move(adopted);
    }
  }
}

void Roster::MakeRoom() {
  if (entries_.size() <= capacity_) return;
  const auto oldest = std::ranges::min_element(entries_, {}, [](const auto& named) {
    return std::pair(named.second.streams > 0, named.second.heard);
  });
  if (oldest->second.streams > 0) return;
  // One that is known only from the roll may be another replica's, which has room for it.
  if (!oldest->second.timeline.moments().empty()) forgotten_.insert(oldest->first);
  entries_.erase(oldest);
}

void Roster::Join(const std::string& vehicle, const std::string& map, uint64_t time_ns) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[vehicle];
  if (entry.map != map) {
    Entry fresh;
    fresh.streams = entry.streams;
    fresh.timeline = std::move(entry.timeline);
    fresh.map = map;
    entry = std::move(fresh);
  }
  ++entry.streams;
  entry.has_ended = false;
  entry.filed.reset();
  entry.heard = Clock::now();
  entry.timeline.SetMap(map);
  entry.timeline.Connect(time_ns);
  MakeRoom();
}

void Roster::Leave(const std::string& vehicle, const v1::RecordedEnd& end, uint64_t time_ns) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(vehicle);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  entry.timeline.Close(end, time_ns);
  entry.has_ended |= end.is_clean();
  if (--entry.streams > 0 || !entry.has_ended) return;
  forgotten_.insert(vehicle);
  entries_.erase(found);
  ended_.emplace_back(vehicle, Clock::now());
  if (ended_.size() > capacity_) ended_.pop_front();
}

void Roster::NoteSkip(const std::string& vehicle, const v1::Answer& answer) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(vehicle);
  if (found != entries_.end()) found->second.timeline.NoteAnswer(answer, 0);
}

void Roster::NoteAnswer(const std::string& vehicle, const v1::RecordedTurn& turn,
                        SharedRequest request, const v1::Answer& answer, uint64_t time_ns) {
  if (request->SpaceUsedLong() > kLargestKeptScanBytes) request.reset();
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(vehicle);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  entry.heard = Clock::now();
  entry.has_ended = false;
  if (answer.status() == v1::STATUS_FIX) entry.fixed = entry.heard;
  if (answer.has_pose()) {
    entry.last_posed.reset();
  } else if (entry.last && entry.last->answer.has_pose()) {
    entry.last_posed = std::move(entry.last->answer);
  }
  entry.last = {time_ns, entry.map, answer, std::move(request)};
  entry.timeline.NoteTurn(turn);
  entry.timeline.NoteAnswer(answer, time_ns);
  if (answer.has_pose()) entry.trail.Add(entry.timeline.moments().back().place());
}

v1::ListVehiclesResponse Roster::List() const {
  v1::ListVehiclesResponse response;
  const std::lock_guard lock(mutex_);
  for (const auto& [name, entry] : entries_) *response.add_vehicles() = entry.Listed(name);
  return response;
}

std::map<std::string, double> Roster::SecondsWithoutFix() const {
  std::map<std::string, double> seconds;
  const std::lock_guard lock(mutex_);
  for (const auto& [name, ended] : ended_ | std::views::reverse) {
    if (SecondsSince(ended) < kEndedShownS && seconds.size() + entries_.size() < capacity_)
      seconds[name] = 0;
  }
  for (const auto& [name, entry] : entries_)
    seconds[name] = SecondsSince(entry.fixed.value_or(entry.first_joined));
  return seconds;
}

std::vector<v1::Moment> Roster::RecentMoments(const std::string& vehicle,
                                              double after_unix_s) const {
  std::vector<v1::Moment> moments;
  const std::lock_guard lock(mutex_);
  if (const auto found = entries_.find(vehicle); found != entries_.end()) {
    std::ranges::copy_if(found->second.timeline.moments(), std::back_inserter(moments),
                         [&](const v1::Moment& moment) { return moment.time() > after_unix_s; });
  }
  return moments;
}

std::optional<AnsweredScan> Roster::LastScan(const std::string& vehicle) const {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(vehicle);
  return found == entries_.end() ? std::nullopt : found->second.last;
}

absl::Status Roster::Dismiss(const std::string& vehicle) {
  const std::scoped_lock roll_lock(roll_mutex_);
  std::unique_lock lock(mutex_);
  const auto found = entries_.find(vehicle);
  if (found == entries_.end()) return absl::NotFoundError(vehicle + " is not in the list");
  if (found->second.streams > 0)
    return absl::FailedPreconditionError(vehicle + " is still connected");
  entries_.erase(found);
  lock.unlock();
  return roll_.Remove(vehicle);
}

void Roster::SyncOne(const std::string& vehicle) {
  const std::optional<double> written_unix_s = roll_.WrittenAt(vehicle);
  std::unique_lock lock(mutex_);
  const auto found = entries_.find(vehicle);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  const double silent_s = SecondsSince(entry.heard);
  if (!written_unix_s && entry.filed && (entry.streams == 0 || silent_s > kPresentS)) {
    if (entry.streams == 0) entries_.erase(found);  // it has ended elsewhere, or been dismissed
    return;
  }
  v1::RememberedVehicle remembered;
  remembered.set_time(UnixSecondsOf(WallTimeNs()));
  if (written_unix_s && entry.filed) {
    // Once the stream has closed, another replica may have heard from the vehicle since.
    const bool is_due = entry.streams > 0 ? SecondsSince(*entry.filed) >= kRollPeriodS
                                          : entry.heard > *entry.filed &&
                                                *written_unix_s < remembered.time() - silent_s;
    if (!is_due) return;
  }
  *remembered.mutable_vehicle() = entry.Listed(vehicle);
  const Clock::time_point listed = Clock::now();
  lock.unlock();
  // If the store has no room, the vehicle is remembered here alone.
  if (!roll_.Write(remembered).ok()) return;
  lock.lock();
  if (entries_.contains(vehicle)) entries_[vehicle].filed = listed;
}

void Roster::Sync() {
  const std::scoped_lock roll_lock(roll_mutex_);
  std::unique_lock lock(mutex_);
  const std::set<std::string> forgotten = std::exchange(forgotten_, {});
  const auto keys = std::views::keys(entries_);
  const std::vector<std::string> names(keys.begin(), keys.end());
  lock.unlock();
  for (const std::string& vehicle : forgotten) roll_.Remove(vehicle).IgnoreError();
  for (const std::string& vehicle : names) SyncOne(vehicle);
  if (SecondsSince(adopted_) >= kRollPeriodS) Adopt(kOrphanedS);
}

}  // namespace terrafix
