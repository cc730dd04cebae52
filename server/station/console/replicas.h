#pragma once

#include <absl/status/statusor.h>

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "station/console/replica.h"
#include "station/web/address.h"

namespace terrafix {

// What each replica has just said of its vehicles.
struct RollCall {
  struct Report {
    Replica replica;
    absl::StatusOr<v1::ListVehiclesResponse> listing;
  };
  // It points into the reports.
  struct Sighting {
    const Replica* replica;
    const v1::Vehicle* vehicle;
  };

  // Never empty. They all have the same maps.
  absl::StatusOr<std::vector<Replica>> Answering() const;

  // For each vehicle, the replicas that list it. The one that heard from it last is the first.
  std::map<std::string, std::vector<Sighting>> Sightings() const;

  std::vector<Report> reports;
};

// The console's connections to the replicas, for each operator's token. Thread-safe.
class Replicas {
 public:
  // Without a certificate, it connects without TLS.
  Replicas(std::vector<Address> addresses, std::string ca_certificate)
      : addresses_(std::move(addresses)), ca_certificate_(std::move(ca_certificate)) {}

  // Asks all of them at once, and waits for none for long.
  RollCall AskAll(const std::string& token);

 private:
  std::shared_ptr<client::Connection> ConnectionTo(const std::string& address,
                                                   const std::string& token);

  const std::vector<Address> addresses_;
  const std::string ca_certificate_;
  std::mutex mutex_;
  std::map<std::pair<std::string, std::string>, std::shared_ptr<client::Connection>> connections_;
};

}  // namespace terrafix
