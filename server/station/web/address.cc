#include "station/web/address.h"

#include <absl/strings/escaping.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <cstdint>

namespace terrafix {
namespace {

std::vector<Address> ResolvedIn(int family, const Address& address) {
  const addrinfo hints{.ai_family = family, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(address.host.c_str(), nullptr, &hints, &found) != 0) return {};
  std::vector<Address> addresses;
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> host = {};
    if (getnameinfo(entry->ai_addr, entry->ai_addrlen, host.data(), host.size(), nullptr, 0,
                    NI_NUMERICHOST) == 0 &&
        std::ranges::find(addresses, host.data(), &Address::host) == addresses.end())
      addresses.push_back({host.data(), address.port});
  }
  freeaddrinfo(found);
  return addresses;
}

}  // namespace

// gRPC would take a missing port for 443, and wrap one that is too large.
absl::StatusOr<Address> Address::Parse(const std::string& text) {
  const size_t colon = text.rfind(':');
  uint32_t port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(text.substr(colon + 1), &port) || port > UINT16_MAX) {
    return absl::InvalidArgumentError("\"" + absl::CHexEscape(text) +
                                      "\" is not an address of the form HOST:PORT");
  }
  const bool has_brackets = text.front() == '[' && text[colon - 1] == ']';
  return Address{has_brackets ? text.substr(1, colon - 2) : text.substr(0, colon),
                 static_cast<int>(port)};
}

std::string Address::Text() const {
  return host.find(':') == std::string::npos ? absl::StrCat(host, ":", port)
                                             : absl::StrCat("[", host, "]:", port);
}

std::vector<Address> Address::Resolved() const {
  std::vector<Address> addresses = ResolvedIn(AF_INET, *this);
  if (addresses.empty()) addresses = ResolvedIn(AF_INET6, *this);
  return addresses;
}

std::vector<Address> Address::ResolvedInBothFamilies() const {
  return ResolvedIn(AF_UNSPEC, *this);
}

absl::Status CheckLoopback(const Address& address) {
  const std::vector<Address> numbers = address.ResolvedInBothFamilies();
  const auto is_loopback = [](const Address& number) {
    return number.host.starts_with("127.") || number.host == "::1";
  };
  if (!numbers.empty() && std::ranges::all_of(numbers, is_loopback)) return absl::OkStatus();
  return absl::FailedPreconditionError(address.Text() +
                                       " is not a loopback address: give --secrets DIR for TLS and "
                                       "tokens, or --insecure to serve anyone");
}

}  // namespace terrafix
