#pragma once

#include <absl/status/statusor.h>

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "station/access/secrets.h"

namespace terrafix {

// What one caller may use of one replica. It may save up `kBurstS` of each rate.
struct CallerLimits {
  static constexpr double kBurstS = 8;

  size_t calls = 0;  // at once
  double messages_per_s = 0;
  double bytes_per_s = 0;
  double share = 1;  // of the places for each kind of costly call
};

// Lets callers in, and holds each to its role and its limits. Without secrets it lets everyone do
// everything. Thread-safe.
class Gate {
  struct Account;

 public:
  // One call's right to go on.
  class Pass {
   public:
    // Counts a message.
    absl::Status Spend(size_t bytes) const;
    // UNAUTHENTICATED once the token has been revoked. It reads a file.
    absl::Status CheckToken() const;
    absl::Status CheckMayDrive(const std::string& vehicle) const;

    // Empty where there are no secrets.
    const std::string& caller_name() const { return caller_.name; }
    // How many of these places the caller may hold: at least one.
    size_t ShareOf(size_t places) const;
    size_t max_connections() const;

   private:
    friend class Gate;

    const Gate* gate_ = nullptr;  // null where there are no secrets
    std::string token_;
    Caller caller_;
    std::shared_ptr<Account> account_;
  };

  Gate(std::optional<Secrets> secrets, const CallerLimits& of_vehicle,
       const CallerLimits& of_operator)
      : secrets_(std::move(secrets)), of_vehicle_(of_vehicle), of_operator_(of_operator) {}

  const std::optional<Secrets>& secrets() const { return secrets_; }

  // UNAUTHENTICATED, PERMISSION_DENIED, or RESOURCE_EXHAUSTED past the caller's limit of calls. The
  // call counts for as long as the pass or a copy of it lives.
  absl::StatusOr<Pass> Admit(std::string_view token, Role needed);

 private:
  const std::optional<Secrets> secrets_;
  const CallerLimits of_vehicle_;
  const CallerLimits of_operator_;
  std::mutex mutex_;
  std::map<std::pair<std::string, Role>, std::shared_ptr<Account>> accounts_;
};

}  // namespace terrafix
