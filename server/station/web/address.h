#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

namespace terrafix {

struct Address {
  // Takes HOST:PORT, with an IPv6 host in brackets.
  static absl::StatusOr<Address> Parse(const std::string& text);

  std::string Text() const;
  // One for each number that the host's name has now: those of IPv4, if there are any.
  std::vector<Address> Resolved() const;
  std::vector<Address> ResolvedInBothFamilies() const;

  std::string host;  // without brackets
  int port = 0;
};

// An error, unless nothing but this machine can reach the address.
absl::Status CheckLoopback(const Address& address);

}  // namespace terrafix
