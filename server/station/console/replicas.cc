#include "station/console/replicas.h"

#include <algorithm>
#include <future>

#include "station/access/certificates.h"

namespace terrafix {
namespace {

// A frozen replica must not hold up the picture of the others.
constexpr std::chrono::milliseconds kReplicaTimeout{800};
// Addresses and tokens come and go. Past this many connections, all are made anew.
constexpr size_t kMostConnections = 256;

}  // namespace

absl::StatusOr<std::vector<Replica>> RollCall::Answering() const {
  std::vector<Replica> answering;
  for (const Report& report : reports) {
    if (report.listing.ok()) answering.push_back(report.replica);
  }
  if (answering.empty()) return absl::UnavailableError("no replica answers");
  return answering;
}

std::map<std::string, std::vector<RollCall::Sighting>> RollCall::Sightings() const {
  std::map<std::string, std::vector<Sighting>> sightings;
  for (const Report& report : reports) {
    if (!report.listing.ok()) continue;
    for (const v1::Vehicle& vehicle : report.listing->vehicles())
      sightings[vehicle.name()].push_back({&report.replica, &vehicle});
  }
  for (auto& [name, of_vehicle] : sightings) {
    // A replica may know of the same scan from the store, and its clock may differ by a little.
    constexpr double kHearsayS = 1;
    std::ranges::sort(of_vehicle, {}, [](const Sighting& seen) {
      return seen.vehicle->seconds_since_scan() + (seen.vehicle->connected() ? 0 : kHearsayS);
    });
  }
  return sightings;
}

std::shared_ptr<client::Connection> Replicas::ConnectionTo(const std::string& address,
                                                           const std::string& token) {
  std::optional<client::Credentials> credentials;
  if (!ca_certificate_.empty()) credentials = {token, ca_certificate_, kStationName};
  const std::lock_guard lock(mutex_);
  if (connections_.size() >= kMostConnections) connections_.clear();
  std::shared_ptr<client::Connection>& connection = connections_[{address, token}];
  if (!connection) {
    connection = std::make_shared<client::Connection>(client::OpenChannel(address, credentials),
                                                      address, credentials);
  }
  return connection;
}

RollCall Replicas::AskAll(const std::string& token) {
  std::vector<std::future<RollCall::Report>> asked;
  for (const Address& named : addresses_) {
    std::vector<Address> numbers = named.Resolved();
    if (numbers.empty()) numbers = {named};
    for (const Address& number : numbers) {
      const Replica replica(numbers.size() > 1 ? number.Text() : named.Text(),
                            ConnectionTo(number.Text(), token));
      asked.push_back(std::async(std::launch::async, [replica] {
        return RollCall::Report{replica, replica.Call(&FleetStub::ListVehicles,
                                                      v1::ListVehiclesRequest(), kReplicaTimeout)};
      }));
    }
  }
  RollCall roll;
  roll.reports.reserve(asked.size());
  for (std::future<RollCall::Report>& report : asked) roll.reports.push_back(report.get());
  return roll;
}

}  // namespace terrafix
