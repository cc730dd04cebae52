#include "station/sessions/roster.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

constexpr double kRememberedS = 600;
constexpr size_t kTrailPositions = 200;
constexpr double kTrailStepM = 1;

}  // namespace

void Roster::ForgetDeparted() {
  std::erase_if(entries_, [](const auto& named) {
    return named.second.streams == 0 && SecondsSince(named.second.heard) > kRememberedS;
  });
  if (entries_.size() <= capacity_) return;
  const auto oldest = std::ranges::min_element(entries_, {}, [](const auto& named) {
    return std::pair(named.second.streams > 0, named.second.heard);
  });
  if (oldest->second.streams == 0) entries_.erase(oldest);
}

void Roster::Join(const std::string& vehicle, const std::string& map) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[vehicle];
  if (entry.map != map) entry = {.map = map, .streams = entry.streams};
  ++entry.streams;
  entry.heard = Clock::now();
  ForgetDeparted();
}

void Roster::Leave(const std::string& vehicle) {
  const std::lock_guard lock(mutex_);
  if (const auto found = entries_.find(vehicle); found != entries_.end()) --found->second.streams;
}

void Roster::Record(const std::string& vehicle, const v1::Answer& answer) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(vehicle);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  entry.heard = Clock::now();
  if (answer.status() == v1::STATUS_FIX) entry.fixed = entry.heard;
  if (answer.has_pose()) {
    entry.last_posed.reset();
  } else if (entry.answer && entry.answer->has_pose()) {
    entry.last_posed = std::move(entry.answer);
  }
  entry.answer = answer;

  if (!answer.has_pose()) return;
  const v1::Vector3& position = answer.pose().position();
  auto& trail = entry.trail;
  if (trail.empty() ||
      std::hypot(position.x() - trail.back()[0], position.y() - trail.back()[1]) >= kTrailStepM)
    trail.push_back({position.x(), position.y()});
  if (trail.size() > kTrailPositions) trail.pop_front();
}

v1::ListVehiclesResponse Roster::List() {
  v1::ListVehiclesResponse response;
  const std::lock_guard lock(mutex_);
  ForgetDeparted();
  for (const auto& [name, entry] : entries_) {
    v1::Vehicle& vehicle = *response.add_vehicles();
    vehicle.set_name(name);
    vehicle.set_map(entry.map);
    vehicle.set_connected(entry.streams > 0);
    if (entry.answer) *vehicle.mutable_answer() = *entry.answer;
    if (entry.last_posed) *vehicle.mutable_last_posed() = *entry.last_posed;
    vehicle.set_seconds_since_scan(SecondsSince(entry.heard));
    if (entry.fixed) vehicle.set_seconds_since_fix(SecondsSince(*entry.fixed));
    for (const auto& position : entry.trail)
      vehicle.mutable_trail()->Add(position.begin(), position.end());
  }
  return response;
}

std::map<std::string, double> Roster::SecondsWithoutFix() {
  std::map<std::string, double> seconds;
  const std::lock_guard lock(mutex_);
  ForgetDeparted();
  for (const auto& [name, entry] : entries_)
    seconds[name] = SecondsSince(entry.fixed.value_or(entry.first_joined));
  return seconds;
}

}  // namespace terrafix
