#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "terrafix/v1/fleet.pb.h"

namespace terrafix {

// The vehicles that are connected, by name. Thread-safe.
class Fleet {
 public:
  class Member {
   public:
    virtual ~Member() = default;
    virtual void OnReplaced() = 0;
    virtual void OnPulse() = 0;
    virtual void OnHint(const v1::Hint& hint) = 0;
    virtual const std::string& map_name() const = 0;
  };

  explicit Fleet(size_t max_vehicles) : max_vehicles_(max_vehicles) {}

  // Replaces a member of the same name: a vehicle reconnects long before its old link times out.
  absl::Status Join(const std::string& name, const std::shared_ptr<Member>& member);
  // Does nothing if another member has taken the name.
  void Leave(const std::string& name, const Member& member);

  // Lets each member show its client that the link is alive.
  void Pulse() const;

  // Null if it is not connected.
  std::shared_ptr<Member> Find(const std::string& name) const;
  size_t size() const;

 private:
  const size_t max_vehicles_;
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Member>> members_;
};

}  // namespace terrafix
