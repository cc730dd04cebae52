#include "station/access/gate.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <chrono>
#include <cstdint>

#include "base/status_macros.h"

namespace terrafix {
namespace {

using SteadyClock = std::chrono::steady_clock;

}  // namespace

// Its debts are the seconds that each rate needs to pay for what the caller has sent.
struct Gate::Account {
  explicit Account(const CallerLimits& limits) : limits(limits) {}

  const CallerLimits limits;
  std::mutex mutex;
  SteadyClock::time_point paid = SteadyClock::now();
  double message_debt_s = 0;
  double byte_debt_s = 0;
};

absl::StatusOr<Gate::Pass> Gate::Admit(std::string_view token, Role needed) {
  Pass pass;
  if (!secrets_) return pass;
  TERRAFIX_ASSIGN_OR_RETURN(pass.caller_, secrets_->Identify(token));
  const auto& [name, role] = pass.caller_;
  if (role != needed && role != Role::kOperator) {
    return absl::PermissionDeniedError(
        absl::StrCat("the token of a ", NameOf(role), " does not allow this"));
  }
  const std::lock_guard lock(mutex_);
  std::shared_ptr<Account>& account = accounts_[{name, role}];
  if (!account)
    account = std::make_shared<Account>(role == Role::kOperator ? of_operator_ : of_vehicle_);
  // One reference is the gate's own.
  if (static_cast<size_t>(account.use_count()) > account->limits.calls) {
    return absl::ResourceExhaustedError(
        absl::StrCat(name, " has reached its limit of ", account->limits.calls, " calls at once"));
  }
  pass.gate_ = this;
  pass.token_ = token;
  pass.account_ = account;
  return pass;
}

absl::Status Gate::Pass::Spend(size_t bytes) const {
  if (gate_ == nullptr) return absl::OkStatus();
  Account& account = *account_;
  const CallerLimits& limits = account.limits;
  const std::lock_guard lock(account.mutex);
  const SteadyClock::time_point now = SteadyClock::now();
  const double passed_s =
      std::chrono::duration<double>(now - std::exchange(account.paid, now)).count();
  account.message_debt_s = std::max(account.message_debt_s - passed_s, 0.0);
  account.byte_debt_s = std::max(account.byte_debt_s - passed_s, 0.0);
  const double message_debt_s = account.message_debt_s + 1 / limits.messages_per_s;
  const double byte_debt_s = account.byte_debt_s + static_cast<double>(bytes) / limits.bytes_per_s;
  if (std::max(message_debt_s, byte_debt_s) > CallerLimits::kBurstS) {
    return absl::ResourceExhaustedError(absl::StrCat(caller_.name, " is past its limit of ",
                                                     limits.messages_per_s, " messages or ",
                                                     limits.bytes_per_s / 1e6, " MB a second"));
  }
  account.message_debt_s = message_debt_s;
  account.byte_debt_s = byte_debt_s;
  return absl::OkStatus();
}

absl::Status Gate::Pass::CheckToken() const {
  if (gate_ == nullptr) return absl::OkStatus();
  const absl::Status known = gate_->secrets_->Identify(token_).status();
  // A fault of the disk must not end the streams of a whole fleet.
  return absl::IsUnauthenticated(known) ? known : absl::OkStatus();
}

size_t Gate::Pass::ShareOf(size_t places) const {
  if (gate_ == nullptr) return places;
  const double share = account_->limits.share * static_cast<double>(places);
  return std::max<size_t>(1, static_cast<size_t>(share));
}

// One for each call, and as many again that are idle, or dead and not yet known to be.
size_t Gate::Pass::max_connections() const {
  return gate_ == nullptr ? SIZE_MAX : 2 * account_->limits.calls;
}

absl::Status Gate::Pass::CheckMayDrive(const std::string& vehicle) const {
  if (gate_ == nullptr || caller_.role == Role::kOperator || caller_.name == vehicle)
    return absl::OkStatus();
  return absl::PermissionDeniedError("this token is for the vehicle " + caller_.name + " alone");
}

}  // namespace terrafix
