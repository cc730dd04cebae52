#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "terrafix/map.h"

namespace terrafix::client {

struct VersionedAdvice {
  uint64_t map_version = 0;
  ScanAdvice advice;
};

// Saves Locate a round trip. Thread-safe.
class AdviceCache {
 public:
  std::optional<VersionedAdvice> Find(const std::string& map) {
    const std::scoped_lock lock(mutex_);
    const auto found = entries_.find(map);
    if (found == entries_.end() || Clock::now() > found->second.expiry) return std::nullopt;
    return found->second.advice;
  }

  void Remember(const std::string& map, const VersionedAdvice& advice) {
    const std::scoped_lock lock(mutex_);
    entries_[map] = {advice, Clock::now() + kLifetime};
  }

  void Forget(const std::string& map) {
    const std::scoped_lock lock(mutex_);
    entries_.erase(map);
  }

 private:
  using Clock = std::chrono::steady_clock;

  // A server of version 0.1 repeats the version numbers of a removed map, so entries also expire.
  static constexpr std::chrono::seconds kLifetime{10};

  struct Entry {
    VersionedAdvice advice;
    Clock::time_point expiry;
  };

  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

}  // namespace terrafix::client
