#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <utility>

#include "station/access/gate.h"

namespace terrafix {

// The places for one kind of costly call, of which each caller may hold its share. Thread-safe.
class Slots {
 public:
  struct Release {
    void operator()(Slots* slots) const;
    std::string caller;
  };
  // Frees its place when it is reset or destroyed.
  using Slot = std::unique_ptr<Slots, Release>;

  // `kind` is a plural, such as "uploads".
  Slots(std::string kind, size_t count) : kind_(std::move(kind)), count_(count) {}

  // RESOURCE_EXHAUSTED if all are taken, or the caller has its share.
  absl::StatusOr<Slot> Take(const Gate::Pass& pass);

  size_t taken() const;

 private:
  const std::string kind_;
  const size_t count_;
  mutable std::mutex mutex_;
  std::multiset<std::string> holders_;
};

}  // namespace terrafix
