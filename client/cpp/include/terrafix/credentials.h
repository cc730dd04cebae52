#pragma once

#include <filesystem>
#include <string>

#include "terrafix/result.h"

namespace terrafix::client {

// What `terrafix token add` prints: how to know the station, and how it knows this caller.
struct Credentials {
  std::string token;
  std::string ca_certificate;  // PEM
  // The name in the station's certificate. Empty means the host in its address.
  std::string server_name = {};

  // The vehicle or operator that the token is for.
  std::string CallerName() const { return token.substr(0, token.rfind('.')); }
};

Result<Credentials> ReadCredentials(const std::filesystem::path& path);

}  // namespace terrafix::client
