#pragma once

#include <absl/status/statusor.h>

#include <string>

namespace terrafix {

// The name in every station's certificate. Clients check it in place of the station's address,
// which changes from site to site.
inline constexpr const char* kStationName = "terrafix";

// All in PEM.
struct Certificates {
  std::string authority;
  std::string server;
  std::string server_key;
};

// A new authority and the one certificate that it ever signs: its own key is thrown away. They hold
// at any date, because a vehicle without GPS may not know the time.
absl::StatusOr<Certificates> MakeCertificates();

}  // namespace terrafix
