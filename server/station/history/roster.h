#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "station/telemetry/metrics.h"
#include "terrafix/v1/fleet.pb.h"

namespace terrafix {

// The latest of each vehicle, for operators. It outlasts a stream, since a vehicle that has gone
// silent is the one to look at. Thread-safe.
class Roster {
 public:
  // Past that many, those that left longest ago are forgotten.
  explicit Roster(size_t capacity) : capacity_(capacity) {}

  void Join(const std::string& vehicle, const std::string& map);
  void Leave(const std::string& vehicle);
  void Record(const std::string& vehicle, const v1::Answer& answer);

  v1::ListVehiclesResponse List();
  // For a vehicle that has had no fix, since it first connected.
  std::map<std::string, double> SecondsWithoutFix();

 private:
  struct Entry {
    std::string map;
    int streams = 0;  // an old one may close after the new one has opened
    Clock::time_point first_joined = Clock::now();
    Clock::time_point heard;
    std::optional<Clock::time_point> fixed;
    std::optional<v1::Answer> answer;
    std::optional<v1::Answer> last_posed;
    std::deque<std::array<double, 2>> trail;
  };

  void ForgetDeparted();

  const size_t capacity_;
  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

}  // namespace terrafix
