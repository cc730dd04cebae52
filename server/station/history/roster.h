#pragma once

#include <absl/status/statusor.h>

#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "station/history/roll_folder.h"
#include "station/history/timeline.h"
#include "station/history/trail.h"
#include "station/recording/stream_event.h"
#include "station/telemetry/metrics.h"

namespace terrafix {

struct AnsweredScan {
  uint64_t time_ns = 0;
  std::string map;
  v1::Answer answer;
  SharedRequest request;  // null if it is not kept
};

// The latest of each vehicle, for operators. A vehicle stays until it ends its run or is dismissed,
// since one that has gone silent is the one to look at. Thread-safe.
class Roster {
 public:
  // Past that many, those that left longest ago are forgotten.
  Roster(size_t capacity, RollFolder roll);

  // These never wait for the disk.
  void Join(const std::string& vehicle, const std::string& map, uint64_t time_ns);
  void NoteSkip(const std::string& vehicle, const v1::Answer& answer);
  void NoteAnswer(const std::string& vehicle, const v1::RecordedTurn& turn, SharedRequest request,
                  const v1::Answer& answer, uint64_t time_ns);
  void Leave(const std::string& vehicle, const v1::RecordedEnd& end, uint64_t time_ns);

  v1::ListVehiclesResponse List() const;
  // For a vehicle that has had no fix, since it first connected. Zero for one that has just ended.
  std::map<std::string, double> SecondsWithoutFix() const;
  std::vector<v1::Moment> RecentMoments(const std::string& vehicle, double after_unix_s) const;
  std::optional<AnsweredScan> LastScan(const std::string& vehicle) const;

  // NOT_FOUND, or FAILED_PRECONDITION while its stream is open.
  absl::Status Dismiss(const std::string& vehicle);
  // Brings this and the store's roll up to date with each other. Call it every second.
  void Sync();

 private:
  struct Entry {
    Entry();
    explicit Entry(const v1::RememberedVehicle& remembered);

    v1::Vehicle Listed(const std::string& name) const;

    int streams = 0;         // an old one may close after the new one has opened
    bool has_ended = false;  // cleanly, while such an old one is open
    Clock::time_point first_joined = Clock::now();
    Clock::time_point heard;
    std::optional<Clock::time_point> fixed;
    std::optional<Clock::time_point> filed;  // when the roll last took its news
    std::string map;
    std::optional<AnsweredScan> last;
    std::optional<v1::Answer> last_posed;
    Trail trail;
    Timeline timeline;
  };

  // Needs the lock.
  void MakeRoom();

  // Takes over the roll's silent vehicles, so that they stay listed if their replica goes. One that
  // it has as connected must have been written this long ago.
  void Adopt(double least_age_s);
  void SyncOne(const std::string& vehicle);

  const size_t capacity_;
  const RollFolder roll_;
  std::mutex roll_mutex_;  // before the other
  Clock::time_point adopted_;
  mutable std::mutex mutex_;
  std::map<std::string, Entry> entries_;
  std::deque<std::pair<std::string, Clock::time_point>> ended_;
  std::set<std::string> forgotten_;  // and still on the roll
};

}  // namespace terrafix
