#pragma once

#include <absl/status/statusor.h>

#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "station/web/address.h"
#include "terrafix/client.h"

namespace terrafix {

// The console's connections to the replicas, for each operator's token. Thread-safe.
class Replicas {
 public:
  struct Report {
    std::string name;
    client::Client client;
    client::Result<std::vector<client::Vehicle>> vehicles;
  };

  // Without a certificate, it connects without TLS.
  Replicas(std::vector<Address> addresses, std::string ca_certificate)
      : addresses_(std::move(addresses)), ca_certificate_(std::move(ca_certificate)) {}

  // Asks all of them at once, and waits for none for long.
  std::vector<Report> AskAll(const std::string& token);

  // One that answers. They all have the same maps.
  absl::StatusOr<client::Client> Any(const std::string& token);

 private:
  client::Client ClientFor(const std::string& address, const std::string& token);

  const std::vector<Address> addresses_;
  const std::string ca_certificate_;
  std::mutex mutex_;
  std::map<std::pair<std::string, std::string>, client::Client> clients_;
};

}  // namespace terrafix
